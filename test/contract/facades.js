import { expect } from 'chai';
import { collect, expectCode, failureOf, never, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

/** The page and two spokes, registered in the order second, page, first. Each answers as the arguments say. */
async function trio(world) {
  const page = world.page();
  const [first, second] = await Promise.all(['first', 'second'].map((name) => world.spoke(page, { name })));
  for (const context of [second, page, first]) {
    await context.run(({ mediator, hang }, name) => {
      const act = (roles = {}) =>
        roles[name] === 'hang' ? hang() : roles[name] === 'fail' ? Promise.reject(new Error(name)) : name;
      return mediator.register('trio', { act }).ready;
    }, context.name);
  }
  return { page, first, second };
}

scenario("results come with the caller's own first, then in the order of registration", async (world) => {
  const { page, first, second } = await trio(world);
  const ask = ({ mediator }, options) => mediator.getFacade('trio', options).act();
  expect(await page.run(ask)).to.deep.equal(['main', 'second', 'first']);
  expect(await first.run(ask)).to.deep.equal(['first', 'second', 'main']);
  expect(await first.run(ask, { to: ['main', second.id] })).to.deep.equal(['second', 'main']);
  expect(await first.run(ask, { to: 'first' })).to.deep.equal(['first']);
  expect(await first.run(ask, { scope: 'other-tabs' })).to.deep.equal([]);
  expect(await first.run(ask, { mode: 'one' })).to.equal('first');
  expect(await page.run(ask, { mode: 'one' })).to.equal('main');
}).tag('needs a full spoke');

scenario('failures and deadlines show as each mode says', async (world) => {
  const { page, first } = await trio(world);
  for (const context of [page, first]) {
    await context.run(async ({ mediator, expect, collect, failureOf }, own) => {
      const other = own === 'main' ? 'first' : 'main';
      const act = (mode, roles) => mediator.getFacade('trio', { mode, timeout: 400 }).act(roles);
      const summarize = ({ context: { name }, value, reason }) => [
        name,
        value ?? reason.code ?? `threw ${reason.message}`,
      ];
      const roles = { second: 'hang', [other]: 'fail' };
      const [settled, each, all] = await Promise.all([
        act('settled', roles),
        collect(act('each', roles)),
        act('all', roles),
      ]);
      expect(all).to.deep.equal([own]);
      expect(mediator.getDebugInfo('trio').errors.map((error) => error.code ?? error.message)).to.deep.equal([
        other,
        'TIMEOUT',
      ]);
      expect(settled.map(summarize)).to.deep.equal([
        [own, own],
        ['second', 'TIMEOUT'],
        [other, `threw ${other}`],
      ]);
      expect(each.map(summarize)).to.deep.equal([
        [own, own],
        [other, `threw ${other}`],
        ['second', 'TIMEOUT'],
      ]);

      expect(await act('first', { [own]: 'fail', second: 'hang' })).to.equal(other);
      const error = await failureOf(act('first', { main: 'fail', first: 'fail', second: 'fail' }));
      expect(error).to.be.instanceOf(AggregateError);
      expect(error.message).to.include('trio.act').and.include('"second"');
      expect(error.errors.map(({ message }) => message)).to.deep.equal([own, 'second', other]);
    }, context.name);
    await context.expectErrors(context === page ? 'first' : 'main', 'TIMEOUT');
  }
}).tag('needs a full spoke');

scenario('a lost context is one rejected outcome, and the rest arrive', async (world) => {
  const { page, first, second } = await trio(world);
  const outcomes = first.run(async ({ mediator }) => {
    const settled = await mediator.getFacade('trio', { mode: 'settled' }).act({ second: 'hang' });
    return settled.map(({ value, reason }) => value ?? `${reason.code} ${reason.context.name}`);
  });
  await second.expectLog('started');
  await second.kill();
  expect(await outcomes).to.deep.equal(['first', 'CONTEXT_LOST second', 'main']);
  expect(await page.hub.getFacade('trio').act()).to.deep.equal(['main', 'first']);
}).tag('needs a full spoke');

scenario('each starts when called, a break aborts the rest, and a whole failure is thrown when read', async (world) => {
  const { page, second } = await trio(world);
  const outcomes = page.hub.getFacade('trio', { mode: 'each' }).act({ second: 'hang' });
  await second.expectLog('started');
  for await (const { value } of outcomes) if (value === 'first') break;
  await second.expectLog('started', DOMException.ABORT_ERR);
  await expectCode(collect(page.hub.getFacade('trio', { mode: 'each' }).act(Symbol('no'))), 'NOT_CLONEABLE');
});

scenario('a facade that is awaited, logged or stringified calls nothing', async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page);
  const traces = [];
  page.hub.on('trace', (trace) => traces.push(trace));
  page.hub.register('api', { run() {} });
  for (const context of [page, spoke]) {
    await context.run(async ({ mediator, expect }) => {
      await mediator.waitFor('api');
      const facade = mediator.getFacade('api');
      expect((await facade) === facade && mediator.getFacade('api') === facade).to.equal(true);
      expect([JSON.stringify(facade), String(facade), typeof facade]).to.deep.equal(['{}', '[facade api]', 'object']);
      expect(Object.keys(facade)).to.deep.equal(['run']);
      expect([facade.run === facade.run, typeof facade.unknown, facade.toString, facade.valueOf]).to.deep.equal([
        true,
        'function',
        undefined,
        undefined,
      ]);
      expect(mediator.getDebugInfo('api').method).to.equal(null);
    });
  }
  expect(traces).to.deep.equal([]);
}).tag('needs a full spoke');

scenario('traces cover what the hub makes and what it relays', async (world) => {
  const { page, first, second } = await trio(world);
  await second.run(({ mediator }) =>
    Promise.all([mediator.subscribe('news', () => {}).ready, mediator.respond('ask', () => 1).ready]),
  );
  const traces = [];
  page.hub.on('trace', (trace) => traces.push(trace));
  await first.run(async ({ mediator }) => {
    await mediator.getFacade('trio', { to: 'second', mode: 'settled' }).act({ second: 'fail' });
    mediator.emit('news');
    await mediator.request('ask');
  });
  await page.hub.publish('news');
  expect(
    traces.map(({ kind, name, from, to, status, reason }) => [
      kind,
      name,
      from.name,
      to.name,
      reason?.message ?? status,
    ]),
  ).to.deep.equal([
    ['call', 'trio.act', 'first', 'second', 'second'],
    ['emit', 'news', 'first', 'second', 'fulfilled'],
    ['request', 'ask', 'first', 'second', 'fulfilled'],
    ['publish', 'news', 'main', 'second', 'fulfilled'],
  ]);
  for (const { startedAt, duration } of traces)
    expect(startedAt + duration).to.be.within(Date.now() - 60_000, Date.now() + 2);
}).tag('needs a full spoke');

scenario(
  'within a context values pass by reference, and a race starts every receiver',
  async (world) => {
    const { hub, scope } = world.page();
    const value = { run() {} };
    const stream = (async function* () {})();
    hub.register('own', { echo: (given) => given });
    hub.register('own', { echo: () => scope.hang() });
    expect(await hub.getFacade('own', { mode: 'first' }).echo(value)).to.equal(value);
    expect(scope.log).to.deep.equal(['started', DOMException.ABORT_ERR]);
    hub.respond('stream', () => stream);
    expect(await hub.request('stream')).to.equal(stream);
    await expectCode(() => scope.currentCall(), 'INVALID_ARGUMENT', 'currentCall');
  },
  once,
).tag('no spoke');

scenario(
  'close rejects what is pending and every later use',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page);
    page.hub.register('slow', { hang: never });
    for (const context of [spoke, page]) {
      await context.run(async ({ mediator, expect, expectCode }) => {
        const facade = mediator.getFacade('slow');
        const pending = [facade.hang(), mediator.request('nobody'), mediator.waitFor('nobody')];
        mediator.subscribe('topic', () => {});
        mediator.close();
        mediator.close();
        const rejected = [
          ...pending,
          facade.hang(),
          mediator.publish('a'),
          mediator.request('a'),
          mediator.waitFor('a'),
        ];
        await Promise.all(rejected.map((promise) => expectCode(promise, 'CLOSED')));
        for (const verb of ['register', 'getFacade', 'drop', 'subscribe', 'emit', 'respond', 'clearRetained']) {
          expect(() => mediator[verb]('a'), verb).to.throw('closed');
        }
        expect(mediator.stats()).to.deep.equal({ pending: 0, registrations: 0, subscriptions: 0 });
      });
    }
  },
  once,
).tag('needs a full spoke');

scenario(
  'an answer is not held behind a slow call of its batch, nor progress behind a busy loop',
  async (world) => {
    const page = world.page();
    await world.spoke(page, {}, ({ mediator, block }) => {
      mediator.register('work', {
        quick: () => Date.now(),
        quickAsync: async () => Date.now(),
        slow(onProgress) {
          for (const step of [1, 2]) void onProgress?.(step);
          block(500);
          return Date.now();
        },
      });
    });
    const work = page.hub.getFacade('work', { mode: 'one' });
    for (const length of [2, 40]) {
      const arrivals = Array.from({ length }, (_, index) =>
        work[index % 2 ? 'quickAsync' : 'quick']().then(() => Date.now()),
      );
      const finishedAt = await work.slow();
      expect(Math.max(...(await Promise.all(arrivals)))).to.be.below(finishedAt);
    }
    const progress = [];
    const finishedAt = await work.slow(() => progress.push(Date.now()));
    expect(progress).to.have.length(2);
    expect(progress[1]).to.be.below(finishedAt);
  },
  once,
).tag('needs threads');

scenario(
  'a spoke whose hub does not answer gives up by itself',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page);
    page.hub.register('hub', { block: page.scope.block });
    const error = await spoke.run(async ({ mediator, failureOf: caught }) => {
      const { code, context } = await caught(mediator.getFacade('hub', { mode: 'one', timeout: 200 }).block(900));
      return [code, context.kind];
    });
    expect(error).to.deep.equal(['TIMEOUT', 'hub']);
    const signal = AbortSignal.timeout(1);
    expect(await failureOf(page.hub.waitFor('nobody', { signal }))).to.equal(signal.reason);
    await until(() => page.hub.stats().pending === 0);
  },
  once,
).tag('needs threads');
