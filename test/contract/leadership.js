import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

const stand = ({ tabs, mediator, state, log }) => {
  tabs.watchLeader('socket', (leader) => (state.leaders ??= []).push(leader?.id ?? null));
  state.role = tabs.lead('socket', (signal) => {
    log.push('won');
    signal.addEventListener('abort', () => log.push('lost'));
    mediator.respond('leader', () => mediator.id, { signal });
  });
};
const knownLeader = ({ state }) => state.leaders?.at(-1);

scenario(
  'one tab leads, and waiting requests reach the next when it is closed or steps down',
  async (world) => {
    const page = world.page();
    let tabs = [await world.tab('a'), await world.tab('b'), await world.tab('c')];
    await Promise.all([page, ...tabs].map((tab) => world.join(tab)));
    const seen = [];
    page.scope.tabs.watchLeader('socket', (leader) => seen.push(leader?.id ?? null));
    await until(() => seen.length === 1);
    await Promise.all(tabs.map((tab) => tab.run(stand)));

    const leaders = [];
    for (const end of [
      (tab) => tab.kill(),
      (tab) => tab.run(({ state }) => state.role.dispose()),
      (tab) => tab.run((scope) => scope.tabs.dispose()),
    ]) {
      // A window that is being closed may still answer.
      const ask = () => page.hub.request('leader', 0, { timeout: 15_000, retries: 1 });
      const id = await until(() => ask().then((answer) => !leaders.includes(answer) && answer));
      leaders.push(id);
      for (const tab of tabs) await until(async () => (await tab.run(knownLeader)) === id);
      for (const tab of tabs) expect(await tab.log()).to.deep.equal(tab.id === id ? ['won'] : []);
      const leader = tabs.find((tab) => tab.id === id);
      await end(leader);
      if (!leader.isDead) await leader.expectLog('won', 'lost');
      tabs = tabs.filter((tab) => tab !== leader);
    }
    await until(() => seen.length === 5);
    expect(seen).to.deep.equal([null, ...leaders, null]);
  },
  once,
).tag('tabs', 'no spoke', 'old wire');

scenario(
  'a leader whose work throws hands over, and stands again later',
  async (world) => {
    const [page, other] = [world.page(), await world.tab('other')];
    await Promise.all([world.join(page), world.join(other)]);
    let fail;
    const signals = [];
    const role = page.scope.tabs.lead(
      'socket',
      (signal) => signals.push(signal) && new Promise((_, reject) => (fail = reject)),
    );
    await role.ready;
    const runnerUp = page.scope.tabs.lead('socket', () => {});
    runnerUp.dispose();
    await expectCode(runnerUp.ready, 'CLOSED');
    await other.run(stand);
    await until(async () => (await other.run(knownLeader)) === page.id);
    fail(new Error('the socket broke'));
    await page.expectErrors('the socket broke');
    await other.expectLog('won');
    await other.run(({ state }) => state.role.dispose());
    await until(() => signals.length === 2);
    expect(signals.map(({ aborted }) => aborted)).to.deep.equal([true, false]);
  },
  once,
).tag('tabs', 'no spoke');
