import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

const offerName = ({ mediator, currentCall }) => {
  mediator.register('who', { id: () => mediator.id, caller: () => currentCall().caller.id });
};

scenario('a context may await before it connects; join and leave say who it is', async (world) => {
  const page = world.page();
  const events = [];
  for (const event of ['join', 'leave']) page.hub.on(event, (context) => events.push([event, context]));
  const spoke = await world.launch();
  const { ready } = spoke.attach(page, { name: 'late' });
  await spoke.run(({ sleep }) => sleep(50));
  await spoke.connect({}, offerName);
  await ready;
  expect(await page.hub.getFacade('who').id()).to.deep.equal([spoke.id]);
  const [own, context] = page.hub.contexts();
  expect(own).to.deep.equal({ id: page.id, name: 'main', kind: 'hub', tab: page.id });
  expect(context).to.deep.equal({
    id: spoke.id,
    name: 'late',
    kind: world.transport.kind,
    tab: page.id,
    ...(spoke.origin && { origin: spoke.origin }),
  });
  await spoke.kill();
  await until(() => events.length === 2);
  expect(events).to.deep.equal([
    ['join', context],
    ['leave', context],
  ]);
  expect([page.hub.contexts(), Object.keys(page.hub.getFacade('who'))]).to.deep.equal([[own], []]);
});

scenario("a spoke's early sends wait for the hub, in order and as of their time", async (world) => {
  const page = world.page();
  page.hub.register('page', { note: (value) => page.scope.log.push(value) });
  page.hub.subscribe('note', (value) => page.scope.log.push(value));
  const spoke = await world.launch();
  await spoke.connect({}, ({ mediator, state, log }) => {
    const value = { step: 1 };
    mediator.subscribe('mine', (text) => log.push(text));
    mediator.emit('note', value);
    value.step++;
    state.calls = [mediator.getFacade('page', { mode: 'one' }).note(value), mediator.getFacade('page').note(3)];
    value.step++;
    mediator.emit({ topic: 'mine', to: 'early' }, 'by name');
    state.known = mediator.ready.then(() => Object.keys(mediator.getFacade('page')));
  });
  spoke.attach(page, { name: 'early' });
  expect(await spoke.run(({ state }) => Promise.all([...state.calls, state.known]))).to.deep.equal([2, [3], ['note']]);
  await page.expectLog({ step: 1 }, { step: 2 }, 3);
  await spoke.expectLog('by name');
}).tag('needs a full spoke', 'old wire');

scenario('silence fails both sides, early sends expire, and a latecomer is still admitted', async (world) => {
  const page = world.page();
  page.hub.register('page', { note: (value) => page.scope.log.push(value) });
  const [silent, lonely] = await Promise.all([world.launch(), world.launch()]);
  await expectCode(
    silent.attach(page, { name: 'silent', connectTimeout: 20 }).ready,
    'CONNECT_FAILED',
    '"silent"',
    'connectTimeout',
  );
  await page.expectErrors('CONNECT_FAILED');
  await silent.connect({}, offerName);

  await lonely.connect({ connectTimeout: 20, timeout: 20 });
  await lonely.run(async ({ mediator, expect, expectCode, collect }) => {
    const { ready } = mediator.register('who', { id: () => mediator.id });
    for (const promise of [mediator.ready, ready]) await expectCode(promise, 'CONNECT_FAILED', 'connectTimeout');
    for (const mode of ['all', 'settled', 'first', 'one'])
      await expectCode(mediator.getFacade('page', { mode }).note(mode), 'NO_RECEIVER', 'not connected');
    await expectCode(collect(mediator.getFacade('page', { mode: 'each' }).note()), 'NO_RECEIVER');
    await expectCode(mediator.publish('topic'), 'NO_RECEIVER');
    const outcomes = await mediator.getFacade('who', { mode: 'settled' }).id();
    expect(outcomes.map(({ value, reason, context }) => value ?? [reason.code, context.kind])).to.deep.equal([
      mediator.id,
      ['TIMEOUT', 'hub'],
    ]);
    mediator.emit('topic');
  });
  await lonely.expectErrors('CONNECT_FAILED', 'NO_RECEIVER');
  await lonely.attach(page).ready;
  await page.hub.waitFor('who', { count: 2 });
  expect(await page.hub.getFacade('who').id()).to.have.members([silent.id, lonely.id]);
  await page.expectLog();
}).tag('needs a full spoke');

scenario('attach, dispose, attach doubles nothing, and a spoke can move to another hub', async (world) => {
  const [page, other] = [world.page(), world.page()];
  const spoke = await world.launch();
  await spoke.connect({}, ({ mediator, log }) => {
    mediator.register('who', { id: () => mediator.id });
    for (const event of ['connect', 'disconnect']) mediator.on(event, () => log.push(event));
  });
  const disposed = spoke.attach(page);
  disposed.dispose();
  spoke.attach(page);
  await expectCode(disposed.ready, 'CLOSED');
  await expectCode(() => page.hub.attach(spoke.target, spoke.attachOptions), 'INVALID_ARGUMENT', 'attached already');
  await spoke.handle.ready;
  for (const next of [page, other]) {
    await spoke.sync();
    spoke.handle.dispose();
    expect(await page.hub.getFacade('who').id()).to.deep.equal([]);
    await spoke.attach(next).ready;
    expect(await next.hub.getFacade('who').id()).to.deep.equal([spoke.id]);
    expect(next.hub.contexts()).to.have.length(2);
  }
  await spoke.expectLog('connect', 'disconnect', 'connect', 'disconnect', 'connect');
}).tag('tabs', 'old wire');

scenario('a spoke that closes is lost, and may connect again', async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page, {}, ({ mediator }) => {
    mediator.register('life', { end: () => [mediator.emit('bye', 1), mediator.emit('bye', 2), mediator.close()] });
  });
  page.hub.subscribe('bye', (number) => page.scope.log.push(number));
  await spoke.run(
    ({ connect, connectOptions, expect }) => void expect(() => connect(connectOptions)).to.throw('connected already'),
  );
  await expectCode(page.hub.getFacade('life', { mode: 'one' }).end(), 'CONTEXT_LOST', 'life.end');
  await page.expectLog(1, 2);
  const firstId = spoke.id;
  await spoke.connect({}, offerName);
  expect(await page.hub.getFacade('who', { mode: 'one' }).id())
    .to.equal(spoke.id)
    .and.not.equal(firstId);
});

scenario('foreign traffic on the same endpoint is ignored', async (world) => {
  const page = world.page();
  const junk = [
    null,
    'text',
    7,
    [],
    ['tag', 0, 1],
    { type: 'webpack' },
    { overlord: 7 },
    { overlord: 'hello' },
    { overlord: 'welcome' },
  ];
  const spoke = await world.launch();
  const postJunk = async () => {
    for (const message of junk) spoke.post(message);
    await spoke.run(({ post }, messages) => messages.forEach((message) => post(message)), junk);
  };
  spoke.attach(page);
  await postJunk();
  await spoke.connect({}, offerName);
  await spoke.handle.ready;
  await postJunk();
  expect(await page.hub.getFacade('who').caller()).to.deep.equal([page.id]);
});

scenario('a version that cannot be served is VERSION_MISMATCH', async (world) => {
  const page = world.page();
  const future = await world.launch();
  const { ready } = future.attach(page);
  await future.run(({ post }) => post({ overlord: 'hello', versions: [99], id: 'a'.repeat(20), round: 0, clock: 0 }));
  await expectCode(ready, 'VERSION_MISMATCH', 'version');
  await page.expectErrors('VERSION_MISMATCH');
})
  .tag('no spoke')
  .tag('needs a port');

scenario(
  'a worker that ends itself is lost, after what it has sent',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page, {}, ({ mediator, exit, never }) => {
      mediator.register('life', { end: () => [setTimeout(() => exit()), never()][1] });
    });
    spoke.isDead = true;
    await expectCode(page.hub.getFacade('life', { mode: 'one' }).end(), 'CONTEXT_LOST');
  },
  ['worker', 'classic worker', 'shared worker', 'port'],
);

scenario(
  'a worker that is busy for longer than any heartbeat is not lost, and terminate ends its call',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page, {}, ({ mediator, block }) => {
      mediator.register('busy', { block: (milliseconds, onStart) => [onStart(), block(milliseconds), 'done'][2] });
    });
    const busy = page.hub.getFacade('busy', { mode: 'one' });
    expect(await busy.block(5500, () => {})).to.equal('done');
    await expectCode(
      busy.block(60_000, () => void spoke.kill()),
      'CONTEXT_LOST',
      'busy.block',
    );
  },
  once,
).tag('needs threads');

scenario(
  'a worker whose script is missing is CONNECT_FAILED at once',
  async (world) => {
    const page = world.page();
    const { ready } = page.hub.attach(world.platform.missingWorker(), { name: 'missing', connectTimeout: Infinity });
    const error = await expectCode(ready, 'CONNECT_FAILED', '"missing"');
    expect(error.cause).to.have.property('message');
    await page.expectErrors('CONNECT_FAILED');
  },
  once,
).tag('no spoke');
