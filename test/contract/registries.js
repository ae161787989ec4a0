import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

scenario('an interface is enforced for the hub and for spokes', async (world) => {
  const page = world.page();
  const { hub } = page;
  const spoke = await world.spoke(page);
  expect(await spoke.run(({ mediator }) => mediator.defineInterface('store', ['get', 'set', 'clear']))).to.equal(true);
  expect(hub.defineInterface('store', ['other'])).to.equal(true);
  await expectCode(() => hub.register('store', { get() {} }), 'INTERFACE_MISMATCH', 'store', 'set, clear');
  await spoke.run(async ({ mediator, expect, expectCode }) => {
    const whole = { get: () => 1, set() {}, clear() {}, extra() {} };
    await expectCode(
      mediator.register('store', whole, { methods: ['get', 'set'] }).ready,
      'INTERFACE_MISMATCH',
      'clear',
    );
    expect(mediator.stats().registrations).to.equal(0);
    await mediator.register('store', whole).ready;
    expect(Object.keys(mediator.getFacade('store'))).to.deep.equal(['get', 'set', 'clear']);
    expect(mediator.getFacade('store').extra).to.equal(undefined);
  });
  await spoke.expectErrors('INTERFACE_MISMATCH');
  expect(await hub.getFacade('store').get()).to.deep.equal([1]);
  const { apiObject } = hub.getDebugInfo('store');
  expect(apiObject).to.deep.include({
    definition: { get: true, set: true, clear: true },
    stronglyTypedInterface: true,
    lastCall: 'get',
  });
  expect(apiObject.implementations.map(({ methods, context }) => [methods, context.id])).to.deep.equal([
    [['get', 'set', 'clear'], spoke.id],
  ]);
}).tag('needs a full spoke');

scenario('without an interface an API is the union of its implementations', async (world) => {
  const page = world.page();
  const facade = page.hub.getFacade('mixed');
  const waiting = page.hub.waitFor('mixed', { count: 2 });
  expect(page.hub.getDebugInfo('mixed')).to.equal(undefined);
  page.hub.register('mixed', { a: () => 'page a' });
  const spoke = await world.spoke(page, {}, ({ mediator, state }) => {
    state.handle = mediator.register(
      'mixed',
      { a: () => 'spoke a', b: () => 'spoke b', hidden() {} },
      { methods: ['a', 'b'] },
    );
  });
  await waiting;
  expect([await facade.a(), await facade.b(), await facade.hidden()]).to.deep.equal([
    ['page a', 'spoke a'],
    ['spoke b'],
    [],
  ]);
  expect(await spoke.run(({ mediator }) => mediator.defineInterface('mixed', ['a']))).to.equal(false);
  await spoke.run(({ state }) => state.handle.dispose());
  await until(() => Object.keys(facade).join() === 'a');
}).tag('needs a full spoke');

scenario('drop forgets an API throughout the tab, and the name starts afresh', async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page);
  for (const dropper of [page, spoke]) {
    page.hub.defineInterface('api', ['old']);
    for (const context of [page, spoke]) {
      await context.run(async ({ mediator, state }) => {
        await mediator.register('api', { old: () => 'old' }).ready;
        state.facade = mediator.getFacade('api');
        state.method = state.facade.old;
      });
    }
    await dropper.run(({ mediator }) => {
      mediator.drop('api');
      mediator.register('api', { fresh: () => 'fresh' });
    });
    await spoke.sync();
    for (const context of [page, spoke]) {
      await context.run(async ({ mediator, state, expect, expectCode }) => {
        expect([state.facade.old, state.facade.fresh, Object.keys(state.facade)]).to.deep.equal([
          undefined,
          undefined,
          [],
        ]);
        await expectCode(state.method(), 'DROPPED', 'api.old');
        expect(Object.keys(mediator.getFacade('api'))).to.deep.equal(['fresh']);
        expect(await mediator.getFacade('api').fresh()).to.deep.equal(['fresh']);
      });
    }
    page.hub.drop('api');
    await spoke.sync();
    expect(
      await spoke.run(({ mediator }) => [mediator.stats().registrations, mediator.getDebugInfo('api')]),
    ).to.deep.equal([0, undefined]);
  }
}).tag('needs a full spoke');

scenario('names are data', async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page);
  for (const name of ['__proto__', 'constructor', 'hasOwnProperty']) {
    await spoke.run(async ({ mediator }, given) => {
      mediator.register(given, { ['__proto__']: (value) => value });
      mediator.respond(given, () => 'responded');
      await mediator.subscribe(given, (topic) => topic).ready;
    }, name);
    const [echoed] = await page.hub.getFacade(name).__proto__(JSON.parse('{"__proto__":{"polluted":true}}'));
    expect([Object.keys(echoed), echoed.polluted]).to.deep.equal([['__proto__'], undefined]);
    expect([await page.hub.publish(name), await page.hub.request(name)]).to.deep.equal([[name], 'responded']);
  }
});

scenario(
  'a signal disposes an entry, and an aborted one sets nothing up',
  async (world) => {
    const page = world.page();
    for (const context of [page, await world.spoke(page)]) {
      await context.run(async ({ mediator, expect, expectCode }) => {
        const controller = new AbortController();
        const setUp = ({ signal }) => [
          mediator.register('api', { run() {} }, { signal }),
          mediator.respond('ask', () => {}, { signal }),
          mediator.subscribe('topic', () => {}, { signal }),
          mediator.once('topic', () => {}, { signal }),
        ];
        await Promise.all(setUp(controller).map(({ ready }) => ready));
        expect(mediator.stats()).to.deep.equal({ pending: 0, registrations: 2, subscriptions: 2 });
        controller.abort();
        for (const { ready } of setUp(controller)) await expectCode(ready, 'CLOSED');
        expect(mediator.stats()).to.deep.equal({ pending: 0, registrations: 0, subscriptions: 0 });
      });
    }
  },
  once,
).tag('needs a full spoke');
