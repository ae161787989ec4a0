import { expect } from 'chai';
import { once, pairScenario, scenario } from './scenario.js';

pairScenario('meta goes with every kind of send, and nothing inherits it', async ({ caller, callee, serve }) => {
  await serve(({ mediator, currentCall, log }) => {
    const read = () => currentCall().meta;
    mediator.register('api', { read }, { concurrency: 1 });
    mediator.respond('read', read);
    mediator.subscribe('topic', () => void log.push(read()));
  });
  await caller.run(async ({ mediator, expect, expectCode }) => {
    const meta = JSON.parse('{"token":"secret","__proto__":"a key like any"}');
    const api = mediator.getFacade('api', { mode: 'one', retries: 1, meta: { ...meta, unset: undefined } });
    for (const arrived of await Promise.all([
      api.read(),
      api.read(),
      mediator.request('read', 0, { meta, timeout: 30_000 }),
    ])) {
      expect(Object.entries(arrived)).to.deep.equal(Object.entries(meta));
    }
    expect(await mediator.getFacade('api', { mode: 'one' }).read()).to.deep.equal({});
    mediator.emit({ topic: 'topic', meta: { by: 'emit' }, retain: true });
    await mediator.publish({ topic: 'topic', meta: { by: 'publish' } });
    await expectCode(mediator.request('read', 0, { meta: { count: 1 } }), 'INVALID_ARGUMENT', 'meta.count');
    await expectCode(mediator.request('read', 0, { meta: { key: 'x'.repeat(8190) } }), 'LIMIT_EXCEEDED', '8192');
  });
  await serve(({ mediator, currentCall, log }) => void mediator.subscribe('topic', () => log.push(currentCall().meta)));
  await callee.expectLog({ by: 'emit' }, { by: 'publish' }, {});
}).since('0.3.0');

pairScenario(
  'middleware runs around each send and each receiver, and not around callbacks',
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, currentCall, remote, log, sleep }) => {
      mediator.use({
        async incoming(call, next) {
          log.push([call.kind, call.name, call.method, call.caller.name, call.meta.token].join());
          await sleep(0);
          call.meta.user = 'ada';
          call.args.unshift('first');
          return next();
        },
      });
      mediator.register('api', {
        run: (first, callback) => callback([first, currentCall().meta.user]),
        open: () => remote({ read: (first) => first }),
      });
      mediator.respond('question', (first) => first);
      mediator.subscribe('topic', (...args) => args);
    });
    const seen = await caller.run(async ({ mediator, expect, release, log }) => {
      const handle = mediator.use({
        outgoing: (call, next) => (log.push([call.kind, call.mode].join()), (call.meta.token = 'key'), next()),
      });
      const api = mediator.getFacade('api', { mode: 'one' });
      expect(await api.run((value) => value)).to.deep.equal(['first', 'ada']);
      const file = await api.open();
      expect([await file.read(), await mediator.request('question', 1, { timeout: 30_000 })]).to.deep.equal([
        'first',
        'first',
      ]);
      release(file);
      mediator.emit('topic');
      handle.dispose();
      expect(await mediator.publish('topic', 1)).to.deep.equal([['first', 1, 'topic']]);
      return log;
    });
    expect(seen).to.deep.equal(['call,one', 'call,one', 'reference,', 'request,', 'emit,']);
    const from = `${caller.name},key`;
    await callee.expectLog(
      `call,api,run,${from}`,
      `call,api,open,${from}`,
      `reference,api,read,${from}`,
      `request,question,,${from}`,
      `emit,topic,,${from}`,
      `publish,topic,,${caller.name},`,
    );
  },
)
  .tag('middleware')
  .since('0.3.0');

pairScenario('a PublicError keeps its class, code and data, with encoded values', async ({ caller, serve }) => {
  await serve(({ mediator, PublicError, Box }) => {
    const fail = () => {
      throw new PublicError('No', { code: 'NO', data: { box: new Box(1) }, cause: new Error('why') });
    };
    mediator.register('api', {
      fail,
      async *stream() {
        yield fail();
      },
    });
  });
  await caller.run(async ({ mediator, PublicError, failureOf, collect, expect }) => {
    const api = mediator.getFacade('api', { mode: 'one' });
    const [{ reason }] = await mediator.getFacade('api', { mode: 'settled' }).fail();
    for (const error of [await failureOf(api.fail()), await failureOf(collect(await api.stream())), reason]) {
      expect(error).to.be.instanceOf(PublicError);
      expect([error.name, error.code, error.data.box.content, error.cause.message]).to.deep.equal([
        'PublicError',
        'NO',
        1,
        'why',
      ]);
    }
  });
})
  .tag('codecs')
  .since('0.3.0');

scenario(
  'a restricted context gets the data of a PublicError, by its class alone, and only the meta that it is allowed',
  async (world) => {
    const page = world.page();
    const worker = await world.spoke(page);
    const guest = await world.spoke(page, {
      allow: { call: { api: '*' }, register: { plugin: '*' }, meta: ['locale'] },
    });
    await worker.run(({ mediator, PublicError }) => {
      const more = { code: 'NO', data: 'details', cause: new Error('why') };
      return mediator.register('api', {
        real: () => Promise.reject(new PublicError('No', more)),
        named: () => Promise.reject(Object.assign(new Error('No'), more, { name: 'PublicError' })),
      }).ready;
    });
    await guest.run(async ({ mediator, PublicError, failureOf, currentCall, expect }) => {
      const api = mediator.getFacade('api', { mode: 'one' });
      const [real, named] = [await failureOf(api.real()), await failureOf(api.named())];
      expect([real instanceof PublicError, real.code, real.data, real.cause]).to.deep.equal([
        true,
        'NO',
        'details',
        undefined,
      ]);
      expect([named instanceof PublicError, named.code, named.data]).to.deep.equal([false, 'NO', undefined]);
      await mediator.register('plugin', { read: () => currentCall().meta }).ready;
    });
    const plugin = page.hub.getFacade('plugin', { mode: 'one', meta: { token: 'secret', locale: 'en' } });
    expect(await plugin.read()).to.deep.equal({ locale: 'en' });
  },
  once,
).since('0.3.0');

scenario(
  'flush posts what a thread has batched before it blocks',
  async (world) => {
    const page = world.page();
    const times = [];
    page.hub.subscribe('prompt', () => times.push(Date.now()));
    const worker = await world.spoke(page);
    const unblockedAt = await worker.run(({ mediator, block }) => {
      for (const number of [1, 2]) mediator.emit('prompt', number);
      mediator.flush();
      block(1500);
      return Date.now();
    });
    await page.scope.until(() => times.length === 2);
    expect(times[1]).to.be.below(unblockedAt);
  },
  once,
)
  .tag('needs threads')
  .since('0.3.0', 'spoke');
