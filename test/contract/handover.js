import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, pairScenario, scenario } from './scenario.js';

/** Two tabs that stand for one role. The first leads, and its work ends only when `finish` is called. */
async function twoCandidates(world, options) {
  const [first, second] = [world.page({ name: 'first' }), world.page({ name: 'second' })];
  await Promise.all([world.join(first), world.join(second)]);
  const log = [];
  let finish;
  const work = (signal) => {
    signal.addEventListener('abort', () => log.push('aborted'));
    return new Promise((resolve) => (finish = () => resolve(log.push('closed'))));
  };
  const handle = first.scope.tabs.lead('file', work, options);
  await handle.ready;
  const next = second.scope.tabs.lead('file', () => void log.push('next'));
  return { first, second, handle, next, log, finish };
}

scenario(
  'with handoverTimeout the next leader starts only once the work has settled, in any tab',
  async (world) => {
    const controller = new AbortController();
    const { first, second, log, finish } = await twoCandidates(world, {
      handoverTimeout: 20_000,
      signal: controller.signal,
    });
    controller.abort();
    first.scope.tabs.lead('file', () => void log.push('next'));
    // An election for another role takes as long as one for this would.
    for (const role of ['other', 'another']) await second.scope.tabs.lead(role, () => {}).ready;
    expect(log).to.deep.equal(['aborted']);
    finish();
    await until(() => log.length === 3);
    expect(log).to.deep.equal(['aborted', 'closed', 'next']);
  },
  once,
)
  .tag('tabs', 'no spoke')
  .since('0.2.0', 'hub', 'tab');

scenario(
  'a leader whose work never settles is succeeded after handoverTimeout, also when its tab leaves',
  async (world) => {
    for (const leaves of [false, true]) {
      const { first, second, handle, next, log } = await twoCandidates(world, { handoverTimeout: 100 });
      (leaves ? first.scope.tabs : handle).dispose();
      await next.ready;
      expect(log).to.deep.equal(['aborted', 'next']);
      await Promise.all([first.kill(), second.kill()]);
    }
  },
  once,
)
  .tag('tabs', 'no spoke')
  .since('0.2.0', 'hub', 'tab');

scenario(
  'a signal disposes an attachment or a leader, and an aborted one sets nothing up',
  async (world) => {
    const page = world.page();
    const spoke = await world.launch();
    await spoke.connect();
    await expectCode(spoke.attach(page, { signal: AbortSignal.abort() }).ready, 'CLOSED');
    const controller = new AbortController();
    await spoke.attach(page, { signal: controller.signal }).ready;
    controller.abort();
    expect(page.hub.contexts()).to.have.length(1);
    await spoke.attach(page).ready;
    await world.join(page);
    const { tabs } = page.scope;
    await expectCode(tabs.lead('role', () => expect.fail(), { signal: controller.signal }).ready, 'CLOSED');
    await expectCode(() => tabs.lead('role', () => {}, { handoverTimeout: -1 }), 'INVALID_ARGUMENT', 'handoverTimeout');
    await tabs.lead('role', () => {}).ready;
  },
  once,
).since('0.2.0', 'hub');

pairScenario(
  "functions in a callback's arguments work until that use of it ends",
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, log }) => {
      const run = (sql, onRow) => (log.push(sql), onRow?.(sql.length));
      mediator.register('db', { transaction: async (work) => [await work({ run }, run), await work({ run }, run)] });
    });
    await caller.run(async ({ mediator, expect, expectCode }) => {
      let earlier;
      const results = await mediator.getFacade('db', { mode: 'one' }).transaction(async (tx, run) => {
        if (earlier) await expectCode(earlier.run('late'), 'RELEASED', 'db.transaction');
        earlier = tx;
        await run('begin');
        return tx.run('select', (length) => length * 2);
      });
      expect(results).to.deep.equal([12, 12]);
    });
    await callee.expectLog('begin', 'select', 'begin', 'select');
    await caller.expectErrors('RELEASED');
  },
).since('0.2.0');
