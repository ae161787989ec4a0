import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

scenario('a restricted context can do what is listed, and nothing else', async (world) => {
  const page = world.page();
  const { hub, scope } = page;
  hub.defineInterface('cart', ['add', 'checkout']);
  hub.register('cart', { add: () => 'added', checkout: () => scope.log.push('checkout') });
  hub.register('secret', { read: () => scope.log.push('secret') });
  hub.subscribe('**', (topic) => scope.log.push(topic));
  hub.respond('price', () => 5);
  const allow = {
    call: { cart: ['add'] },
    register: { help: ['find'] },
    publish: ['ad:*'],
    subscribe: ['theme:*'],
    request: ['price'],
    respond: ['faq'],
  };
  const guest = await world.spoke(page, { name: 'guest', allow });
  await guest.run(async ({ mediator, expect, expectCode }) => {
    const cart = mediator.getFacade('cart');
    expect([await cart.add(), await mediator.request('price'), await mediator.publish('ad:seen')]).to.deep.equal([
      ['added'],
      5,
      [1],
    ]);
    expect([Object.keys(cart), mediator.getDebugInfo('secret')]).to.deep.equal([['add'], undefined]);
    expect(mediator.getDebugInfo('cart').apiObject.stronglyTypedInterface).to.equal(false);
    await mediator.register('help', { find: () => 'found', spy() {} }).ready;
    await mediator.subscribe('theme:*', () => {}).ready;
    await mediator.respond('faq', () => 'answer').ready;

    for (const mode of ['all', 'settled', 'first', 'one'])
      await expectCode(mediator.getFacade('cart', { mode }).checkout(), 'DENIED', 'cart.checkout', 'allow.call');
    for (const name of ['secret', 'no such API']) {
      await expectCode(mediator.getFacade(name).read(), 'DENIED');
      await expectCode(mediator.waitFor(name), 'DENIED');
    }
    await expectCode(mediator.publish('theme:dark'), 'DENIED', 'allow.publish');
    await expectCode(mediator.request('faq:other'), 'DENIED', 'allow.request');
    await expectCode(mediator.defineInterface('help', ['find']), 'DENIED');
    await expectCode(() => mediator.drop('cart'), 'DENIED');
    await expectCode(mediator.register('cart', { add() {}, checkout() {} }).ready, 'DENIED', 'allow.register');
    await expectCode(mediator.subscribe('theme:**', () => {}).ready, 'DENIED', 'allow.subscribe');
    await expectCode(mediator.respond('price', () => 0).ready, 'DENIED', 'allow.respond');
    mediator.emit({ topic: 'theme', retain: true });
    mediator.clearRetained('theme');
  });
  await guest.expectErrors(...Array(5).fill('DENIED'));
  expect([
    await hub.getFacade('help').find(),
    await hub.getFacade('help').spy(),
    await hub.request('faq'),
  ]).to.deep.equal([['found'], [], 'answer']);
  await page.expectLog('ad:seen');
}).tag('needs a full spoke');

scenario('errors reach a restricted context as name, message and code alone', async (world) => {
  const page = world.page();
  const error = Object.assign(new TypeError('refused', { cause: 'secret' }), {
    code: 'E',
    token: 'secret',
    stack: 'secret',
  });
  page.hub.respond('fail', () => Promise.reject(error));
  const guest = await world.spoke(page, { allow: { request: ['fail'] } });
  await guest.run(async ({ mediator, expect, failureOf }) => {
    const arrived = await failureOf(mediator.request('fail'));
    expect(arrived).to.include({ name: 'TypeError', message: 'refused', code: 'E' });
    expect([arrived.cause, arrived.token, arrived.stack].join()).not.to.include('secret');
  });
});

scenario("a restricted subscriber's answer counts only where respond covers it", async (world) => {
  const page = world.page();
  const allow = { subscribe: ['mute', 'heard'], respond: ['heard'], publish: ['**'] };
  const guest = await world.spoke(page, { allow }, ({ mediator, log, never }) => {
    mediator.subscribe('mute', () => log.push('mute') && never());
    mediator.subscribe('heard', () => [mediator.emit('heard:done', 'asked'), 'answer'][1]);
  });
  expect([
    await page.hub.publish('mute'),
    await page.hub.publish('heard'),
    await page.hub.request('heard'),
  ]).to.deep.equal([[], ['answer'], 'asked']);
  await expectCode(page.hub.request('mute', 1, { timeout: 20 }), 'NO_RECEIVER');
  await guest.expectLog('mute');
});

scenario(
  "a restricted context's request reaches subscribers only if it may publish and hear the answer",
  async (world) => {
    const page = world.page();
    const { hub, scope } = page;
    hub.subscribe('open closed', (key, topic) => hub.emit(`${topic}:${key}:done`, scope.log.push(`${topic} ${key}`)));
    hub.subscribe('*:*:error', (_, topic) => scope.log.push(topic));
    const allow = { request: ['*'], publish: ['open', 'open:2:error'], subscribe: ['*:1:*'] };
    const guest = await world.spoke(page, { allow });
    await guest.run(async ({ mediator, expect, expectCode }) => {
      await expectCode(mediator.request('closed', 1, { timeout: 50 }), 'NO_RECEIVER');
      const unheard = expectCode(mediator.request('open', 2, { timeout: 500 }), 'NO_RECEIVER');
      expect(await mediator.request('open', 1)).to.equal(1);
      await unheard;
    });
    await page.expectLog('open 1', 'open:2:error');
  },
);

scenario('past a limit the answer is LIMIT_EXCEEDED, and other contexts carry on', async (world) => {
  const page = world.page({ limits: { pending: 2, entries: 3, nameLength: 10 } });
  page.hub.register('api', { hang: page.scope.never, ping: () => 'pong' });
  const [greedy, other] = await Promise.all([world.spoke(page), world.spoke(page)]);
  await greedy.run(async ({ mediator, state, expectCode }) => {
    await expectCode(mediator.publish('a'.repeat(11)), 'LIMIT_EXCEEDED', 'limits.nameLength', '10');
    state.handle = mediator.subscribe('one', () => {});
    mediator.respond('two', () => {});
    for (const value of [1, 2]) await mediator.publish({ topic: 'three', retain: true }, value);
    await expectCode(mediator.register('four', { run() {} }).ready, 'LIMIT_EXCEEDED', 'limits.entries');
    await expectCode(mediator.publish({ topic: 'four', retain: true }), 'LIMIT_EXCEEDED', 'limits.entries');
    state.controller = new AbortController();
    const api = mediator.getFacade('api', { signal: state.controller.signal });
    state.hanging = Promise.allSettled([api.hang(), api.hang()]);
    await expectCode(api.ping(), 'LIMIT_EXCEEDED', 'limits.pending');
  });
  await greedy.expectErrors('LIMIT_EXCEEDED');
  expect(await other.run(({ mediator }) => mediator.getFacade('api').ping())).to.deep.equal(['pong']);
  await greedy.run(async ({ mediator, state }) => {
    state.controller.abort();
    state.handle.dispose();
    mediator.clearRetained('three');
    await Promise.all([
      mediator.getFacade('api').ping(),
      mediator.subscribe('a', () => {}).ready,
      mediator.subscribe('b', () => {}).ready,
    ]);
  });
}).tag('needs a full spoke');

scenario(
  'permissions hold for what goes on to other tabs',
  async (world) => {
    const [page, far] = [world.page(), world.page()];
    far.hub.register('bank', { balance: () => 1, pay: () => far.scope.log.push('paid') });
    await Promise.all([world.join(page), world.join(far)]);
    const guest = await world.spoke(
      page,
      { allow: { call: { bank: ['balance'] }, subscribe: ['news'] } },
      ({ mediator, log, never }) => {
        mediator.subscribe('news', () => log.push('news') && never());
      },
    );
    await guest.run(async ({ mediator, expect, expectCode }) => {
      expect(await mediator.getFacade('bank', { mode: 'one' }).balance()).to.equal(1);
      expect(Object.keys(mediator.getFacade('bank'))).to.deep.equal(['balance']);
      await expectCode(mediator.getFacade('bank').pay(), 'DENIED');
    });
    await until(() => far.hub.contexts().length === 3);
    expect(await far.hub.publish('news')).to.deep.equal([]);
    await Promise.all([guest.expectLog('news'), far.expectLog()]);
  },
  once,
).tag('needs a full spoke', 'tabs');

scenario(
  'deep values and long cause chains end in an answer or an error, never in an overflow',
  async (world) => {
    const page = world.page();
    page.hub.respond('echo', (value) => value);
    const guest = await world.spoke(page);
    await guest.run(async ({ mediator, expect, expectCode }) => {
      let chain = new Error('root');
      for (let link = 0; link < 20_000; link++) chain = Object.assign(Object.create(Error.prototype), { cause: chain });
      let end = await mediator.request('echo', chain, { timeout: 20_000 });
      while (end.cause) end = end.cause;
      expect(end.message).to.equal('root');

      let deep = [];
      for (let level = 0; level < 100_000; level++) deep = [deep];
      // Firefox clones without recursion.
      const outcome = await mediator.request('echo', deep, { timeout: 20_000 }).catch((error) => error);
      if (!Array.isArray(outcome)) await expectCode(Promise.reject(outcome), 'NOT_CLONEABLE', 'echo');
      expect(await mediator.request('echo', 'still served')).to.equal('still served');
    });
  },
  once,
);
