// What is one object, or of one class, in the caller is so in the callee.
import { pairScenario } from './scenario.js';

pairScenario('errors, callbacks, signals and their holders keep their identity', async ({ caller, serve }) => {
  await serve(({ mediator }) => {
    mediator.register('api', {
      same: (first, second) => first === second,
      shares: ({ request, response }) => request === response.request,
      async follow(options, { nested }, again) {
        await options.child.parent.onProgress(1);
        return options.self === options && nested === options && again === options;
      },
    });
  });
  await caller.run(async ({ mediator, expect }) => {
    const api = mediator.getFacade('api');
    for (const value of [new Error('twice'), () => {}, new AbortController().signal, AbortSignal.abort()]) {
      expect(await api.same(value, value)).to.deep.equal([true]);
    }
    expect(await api.same(new Error('alike'), new Error('alike'))).to.deep.equal([false]);
    const request = {};
    expect(await api.shares(Object.assign(new Error(), { request, response: { request } }))).to.deep.equal([true]);

    const heard = [];
    const options = { onProgress: (step) => void heard.push(step) };
    Object.assign(options, { self: options, child: { parent: options } });
    expect(await api.follow(options, { nested: options }, options)).to.deep.equal([true]);
    expect(heard).to.deep.equal([1]);
  });
}).since('0.2.0');

pairScenario('errors keep any built-in class, and what their getters gave', async ({ caller, serve }) => {
  await serve(({ mediator }) => void mediator.respond('fail', (error) => Promise.reject(error)));
  await caller.run(async ({ mediator, expect, failureOf }) => {
    const bounce = (error) => failureOf(mediator.request('fail', error));
    expect(await bounce(new WebAssembly.LinkError('no'))).to.be.instanceOf(WebAssembly.LinkError);
    const { QuotaExceededError } = globalThis;
    if (QuotaExceededError) {
      const full = await bounce(new QuotaExceededError('full', { quota: 1, requested: 2 }));
      expect(full).to.be.instanceOf(QuotaExceededError);
      expect([full.name, full.message, full.quota, full.requested]).to.deep.equal(['QuotaExceededError', 'full', 1, 2]);
    }
    class URIError extends Error {
      #status = 404;
      get status() {
        return this.#status;
      }
      get another() {
        return new URIError();
      }
    }
    const namesake = await bounce(new URIError());
    expect(namesake.status).to.equal(404);
    expect(namesake).not.to.be.instanceOf(globalThis.URIError);
  });
}).since('0.2.0');
