// How many messages tabs exchange, where that once grew faster than the work.
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels } from 'overlord-mediator/testing';
import { expect, test } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { until } from '../harness/scope.js';

/** `traffic.marked` counts the posted values that are the text 'counted'. `traffic.drops` may pick messages to lose. */
async function countingTabs(count) {
  const open = inProcessChannels();
  const traffic = { marked: 0, drops: () => false };
  const tabs = Array.from({ length: count }, () => ({ hub: testHub(), heard: new Map() }));
  for (const tab of tabs) {
    const openChannel = (name, onMessage) => {
      const channel = open(name, (message) => traffic.drops(tab, message) || onMessage(message));
      const post = (message) => {
        if (Array.isArray(message)) traffic.marked += message.filter((value) => value === 'counted').length;
        channel.post(message);
      };
      return { post, close: () => channel.close() };
    };
    tab.handle = joinTabs(tab.hub, { share: 'all', openChannel });
  }
  await Promise.all(tabs.map(({ handle }) => handle.ready));
  await until(() => tabs.every(({ hub }) => hub.contexts().length === count));
  return { tabs, traffic };
}

/** Each tab has had an answer from every other, and so has read all that came before it. */
async function roundTrips(tabs) {
  for (const { hub } of tabs) hub.register('ping', { run() {} });
  await Promise.all(tabs.map(({ hub }) => hub.waitFor('ping', { count: tabs.length })));
  for (let round = 0; round < 2; round++) await Promise.all(tabs.map(({ hub }) => hub.getFacade('ping').run()));
}

test('when a tab leaves, those that agree do not send each other its retained messages', async () => {
  const { tabs, traffic } = await countingTabs(6);
  const [leaving, ...staying] = tabs;
  for (let index = 0; index < 100; index++) leaving.hub.emit({ topic: `topic:${index}`, retain: true }, 'counted');
  leaving.handle.dispose();
  await until(() => staying.every(({ hub }) => hub.contexts().length === 5));
  await roundTrips(staying);
  expect(traffic.marked).toBe(500);
});

test('a tab that has missed the last change of one that left gets it from the others', async () => {
  const { tabs, traffic } = await countingTabs(3);
  const [leaving, informed, deaf] = tabs;
  traffic.drops = (tab, message) => tab === deaf && Array.isArray(message) && message.includes('counted');
  leaving.hub.emit({ topic: 'theme', retain: true }, 'counted');
  await new Promise((resolve) => informed.hub.subscribe('theme', resolve));
  traffic.drops = (tab, message) => tab === deaf && message.hub?.id === leaving.hub.id;
  leaving.handle.dispose();
  expect(await new Promise((resolve) => deaf.hub.subscribe('theme', resolve))).toBe('counted');
});

test("equal requests to another tab's plain subscriber are each sent one answer", async () => {
  const { tabs, traffic } = await countingTabs(2);
  const [{ hub: asker }, { hub: answerer }] = tabs;
  answerer.subscribe('question', (id) => answerer.emit(`question:${id}:done`, 'counted'));
  await roundTrips(tabs);
  const answers = await Promise.all(Array.from({ length: 200 }, () => asker.request('question', 1)));
  await asker.getFacade('ping').run();
  expect([new Set(answers), traffic.marked]).toEqual([new Set(['counted']), 200]);
});
