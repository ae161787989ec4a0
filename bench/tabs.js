// A request between two of eight tabs, beside a round trip on a BroadcastChannel that only those two have open.
import { createHub } from 'overlord-mediator';
import { joinTabs } from 'overlord-mediator/tabs';
import { loop } from './calls.js';
import { interleave, timeEach, verify } from './measure.js';

export const tabCount = 8;
export const tabsWorkload = { name: 'a request between 2 of 8 tabs', against: ['bare'], target: 1 / 1.3 };

export async function joinAsTab(answers) {
  const hub = createHub();
  if (answers) {
    const channel = new BroadcastChannel('bare');
    channel.onmessage = ({ data }) => channel.postMessage(data);
    hub.respond('echo', (value) => value);
  }
  await joinTabs(hub, { share: 'all' }).ready;
  return hub;
}

/** Runs in the last tab to join. */
export async function measureTabs(rounds) {
  const hub = await joinAsTab(false);
  verify(hub.contexts().length === tabCount);
  const channel = new BroadcastChannel('bare');
  const bare = (value) =>
    new Promise((resolve) => {
      channel.onmessage = ({ data }) => resolve(data);
      channel.postMessage(value);
    });
  const sampler = (ask) => () => timeEach(() => loop(ask, 20));
  const medians = await interleave(
    { overlord: sampler((value) => hub.request('echo', value)), bare: sampler(bare) },
    rounds,
  );
  channel.close();
  hub.close();
  return medians;
}
