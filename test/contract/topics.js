import { expect } from 'chai';
import { once, pairScenario, scenario } from './scenario.js';

pairScenario('every matching subscription gets a message once, with its topic', async ({ caller, callee, serve }) => {
  await serve(({ mediator, log }) => {
    mediator.subscribe('cart:add cart:* **', (item, topic) => `any ${item} ${topic}`);
    mediator.subscribe(['cart:*'], () => 'one segment');
    mediator.subscribe('cart:**', async () => 'more');
    mediator.subscribe('cart', () => 'literal');
    mediator.subscribe('sent', (...args) => log.push(args));
  });
  await caller.run(async ({ mediator, expect, log }) => {
    mediator.subscribe('cart:add sent', () => log.push('own') && 'own');
    const published = mediator.publish('cart:add', 'tea');
    expect(log).to.deep.equal(['own']);
    expect(await published).to.deep.equal(['own', 'any tea cart:add', 'one segment', 'more']);
    expect(await mediator.publish('cart:a:b', 1)).to.deep.equal(['any 1 cart:a:b', 'more']);
    expect(await mediator.publish('*', 1)).to.deep.equal(['any 1 *']);
    expect(await mediator.publish({ topic: 'cart', to: 'nobody' })).to.deep.equal([]);
    mediator.emit('sent', 1, 2);
    expect(log).to.deep.equal(['own', 'own']);
  });
  await callee.expectLog([1, 2, 'sent']);
}).tag('needs a full spoke');

pairScenario('publish waits for all, and gathers every failure', async ({ caller, callee, serve }) => {
  await serve(({ mediator, never, log }) => {
    mediator.subscribe('save', () => JSON.parse('{'));
    // oxlint-disable-next-line unicorn/no-thenable -- that is the point
    mediator.subscribe('save', () => ({ then: (_, reject) => reject('thenable') }));
    mediator.subscribe('save', never);
    mediator.subscribe('save', () => log.push('ran'));
    mediator.subscribe('emitted', () => Promise.reject(new Error('in the subscriber')));
  });
  await caller.run(async ({ mediator, expect, failureOf }, name) => {
    const { errors, message } = await failureOf(mediator.publish({ topic: 'save', timeout: 400 }));
    expect(errors.map((error) => error.code ?? error.name ?? error)).to.deep.equal([
      'SyntaxError',
      'thenable',
      'TIMEOUT',
    ]);
    expect(message).to.include('save').and.include(name);
    mediator.emit('emitted');
  }, callee.name);
  await callee.expectLog('ran');
  await callee.expectErrors('in the subscriber');
});

pairScenario('a once listener that republishes runs once', async ({ caller, callee, serve }) => {
  await serve(({ mediator, log }) => {
    mediator.once('ping', (count) => {
      log.push(count);
      return mediator.publish('ping', count + 1);
    });
  });
  const results = await caller.run(({ mediator }) =>
    Promise.all([mediator.publish('ping', 1), mediator.publish('ping', 10)]),
  );
  expect(results).to.deep.equal([[[]], []]);
  await callee.expectLog(1);
}).tag('needs a full spoke');

pairScenario('changes during a delivery, and unsubscribing from some topics', async ({ caller, callee, serve }) => {
  await serve(({ mediator, state }) => {
    mediator.once('change', () => {
      mediator.subscribe('change', () => 'added');
      mediator.unsubscribe(state.disposed);
      mediator.unsubscribe('change', state.narrowed);
      return 'changer';
    });
    state.disposed = mediator.subscribe('change', () => 'disposed');
    mediator.subscribe('change kept', (state.narrowed = () => 'narrowed'));
  });
  const publish = ({ mediator }, topic) => mediator.publish(topic);
  expect(await caller.run(publish, 'change')).to.deep.equal(['changer']);
  expect(await caller.run(publish, 'change')).to.deep.equal(['added']);
  expect(await caller.run(publish, 'kept')).to.deep.equal(['narrowed']);
  await callee.run(({ mediator }) => mediator.unsubscribe(['change', 'kept']));
  expect(await callee.run(({ mediator }) => mediator.stats().subscriptions)).to.equal(0);
  expect(await caller.run(publish, 'kept')).to.deep.equal([]);
}).tag('needs a full spoke', 'old wire');

scenario(
  'this is thisArg, else the mediator; an emit that cannot be cloned still runs here',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page);
    for (const context of [page, spoke]) {
      await context.run(async ({ mediator, expect, log }) => {
        const { signal } = new AbortController();
        const owner = { signal, name: 'owner' };
        function self() {
          return this;
        }
        const handles = [undefined, owner, { signal }].map((thisArg) => mediator.subscribe('who', self, thisArg));
        expect(await mediator.publish({ topic: 'who', to: mediator.id })).to.have.ordered.members([
          mediator,
          owner,
          mediator,
        ]);
        for (const handle of handles) handle.dispose();
        await mediator.subscribe('function', (value) => log.push(typeof value)).ready;
      });
    }
    expect(() => page.hub.emit('function', () => {})).to.throw('args[0]');
    await spoke.run(({ mediator }) => mediator.emit('function', () => {}));
    await spoke.expectErrors('NOT_CLONEABLE');
    await Promise.all([page.expectLog('function'), spoke.expectLog('function')]);
  },
  once,
).tag('needs a full spoke');
