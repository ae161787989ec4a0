// Retained messages that cross on their way, or whose senders disagree about the time.
import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

const keptValue = ({ mediator }, topic) => new Promise((resolve) => mediator.once(topic, resolve));

/** Its own message leaves before it can have heard what follows 'go'. */
const retainOnCue = ({ mediator, log }) => {
  mediator.subscribe('theme', (value) => log.push(value));
  mediator.subscribe('go', () => mediator.emit({ topic: 'theme', retain: true }, mediator.id));
};

async function expectAgreement(page, spokes) {
  for (const spoke of [...spokes, ...spokes]) await spoke.sync();
  const kept = await page.run(keptValue, 'theme');
  for (const context of [page, ...spokes]) expect((await context.log()).at(-1), context.name).to.equal(kept);
}

scenario('a hub and a spoke that retain at the same moment both end on the value that is kept', async (world) => {
  const page = world.page();
  page.hub.subscribe('theme', (value) => page.scope.log.push(value));
  const spoke = await world.spoke(page, { name: 'spoke' }, retainOnCue);
  page.hub.emit('go');
  page.hub.emit({ topic: 'theme', retain: true }, 'from the hub');
  await expectAgreement(page, [spoke]);
})
  .tag('old wire')
  .since('0.2.0', 'spoke');

scenario(
  'two spokes that retain at the same moment both end on the value that is kept',
  async (world) => {
    const page = world.page();
    page.hub.subscribe('theme', (value) => page.scope.log.push(value));
    const spokes = await Promise.all(['a', 'b'].map((name) => world.spoke(page, { name }, retainOnCue)));
    page.hub.emit('go');
    await expectAgreement(page, spokes);
  },
  once,
)
  .tag('old wire')
  .since('0.2.0', 'spoke');

scenario(
  'a spoke that retains while it is cut off ends on the value that is kept',
  async (world) => {
    const page = world.page();
    page.hub.subscribe('theme', (value) => page.scope.log.push(value));
    const spoke = await world.spoke(page, { name: 'spoke' }, ({ mediator, state }) => {
      mediator.on('disconnect', () => (state.isCutOff = true));
    });
    spoke.handle.dispose();
    await until(() => spoke.run(({ state }) => state.isCutOff));
    page.hub.emit({ topic: 'theme', retain: true }, 'from the hub');
    await spoke.run(({ mediator, log }) => {
      mediator.subscribe('theme', (value) => log.push(value));
      mediator.emit({ topic: 'theme', retain: true }, 'from the spoke');
    });
    await spoke.attach(page).ready;
    await expectAgreement(page, [spoke]);
  },
  once,
).tag('old wire');

/** A tab that has retained far more messages than milliseconds have passed, and a hub that has not joined it yet. */
async function afterBurst(world) {
  const busy = await world.tab('busy');
  await world.join(busy);
  const endedAt = await busy.run(({ mediator, log }) => {
    for (let update = 0; update < 10_000; update++) mediator.emit({ topic: 'cursor', retain: true }, update);
    mediator.emit({ topic: 'user', retain: true }, 'logged in');
    mediator.subscribe('user', (value) => log.push(value));
    return Date.now();
  });
  await until(() => Date.now() > endedAt + 50);
  return [busy, world.page()];
}

for (const when of ['before', 'while']) {
  scenario(
    `a logout retained ${when} joining wins over an earlier burst in another tab`,
    async (world) => {
      const [busy, page] = await afterBurst(world);
      const logOut = () => page.hub.emit({ topic: 'user', retain: true }, 'logged out');
      if (when === 'before') logOut();
      const joined = world.join(page);
      if (when === 'while') logOut();
      await joined;
      expect(await page.run(keptValue, 'user')).to.equal('logged out');
      await busy.expectLog('logged in', 'logged out');
      expect(await busy.run(keptValue, 'user')).to.equal('logged out');
    },
    once,
  )
    .tag('tabs', 'no spoke')
    .since('0.2.0', 'tab');
}

scenario(
  'clearing while joining wins over an earlier burst in another tab',
  async (world) => {
    const [busy, page] = await afterBurst(world);
    const joined = world.join(page);
    page.hub.clearRetained('user');
    await joined;
    await page.hub.publish('after the clearing');
    const replayed = async ({ mediator }) => {
      const values = [];
      await mediator.subscribe('user', (value) => values.push(value)).ready;
      return values;
    };
    expect(await page.run(replayed)).to.deep.equal([]);
    await until(async () => (await busy.run(replayed)).length === 0);
  },
  once,
)
  .tag('tabs', 'no spoke')
  .since('0.2.0', 'tab');
