// A request between two of eight tabs, beside a round trip on a BroadcastChannel that only those two have open.
import { listBuilds } from './builds.js';
import { loop } from './calls.js';
import { interleave, timeEach, verify } from './measure.js';

export const tabCount = 8;
export const tabsWorkload = { name: 'a request between 2 of 8 tabs', against: ['bare'], target: 1 / 1.3 };

/** Resolves with a hub of each build, by the name of its contender. */
export async function joinAsTab(answers) {
  if (answers) {
    const channel = new BroadcastChannel('bare');
    channel.onmessage = ({ data }) => channel.postMessage(data);
  }
  const hubs = {};
  for (const [name, build] of Object.entries(listBuilds())) {
    const hub = (hubs[name] = build.createHub());
    if (answers) hub.respond('echo', (value) => value);
    await build.joinTabs(hub, { share: 'all', channel: name }).ready;
  }
  return hubs;
}

/** Runs in the last tab to join. */
export async function measureTabs(rounds) {
  const hubs = Object.entries(await joinAsTab(false));
  verify(hubs.every(([, hub]) => hub.contexts().length === tabCount));
  const channel = new BroadcastChannel('bare');
  const bare = (value) =>
    new Promise((resolve) => {
      channel.onmessage = ({ data }) => resolve(data);
      channel.postMessage(value);
    });
  const sampler = (ask) => () => timeEach(() => loop(ask, 20));
  const samplers = hubs.map(([name, hub]) => [name, sampler((value) => hub.request('echo', value))]);
  const medians = await interleave({ ...Object.fromEntries(samplers), bare: sampler(bare) }, rounds);
  channel.close();
  for (const [, hub] of hubs) hub.close();
  return medians;
}
