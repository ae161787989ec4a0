import { joinTabs } from 'overlord-mediator/tabs';
import { expect, test } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { until } from '../harness/scope.js';

test.each([1, 3])('a lost last batch is made good with no further traffic, after %i losses', async (losses) => {
  let toDrop = 0;
  let receipts = 0;
  const openChannel = (name, onMessage) => {
    const channel = new BroadcastChannel(name);
    channel.onmessage = ({ data }) => onMessage(data);
    const post = (message) => {
      if (message.overlord === 'receipt') receipts++;
      if (Array.isArray(message) && toDrop > 0) toDrop--;
      else channel.postMessage(message);
    };
    return { post, close: () => channel.close() };
  };
  const options = { channel: `lossy-${Math.random()}`, share: 'all', openChannel };
  const [hub, other] = [testHub(), testHub()];
  await Promise.all([hub, other].map((each) => joinTabs(each, options).ready));
  await until(() => receipts >= 2);
  toDrop = losses;
  other.register('api', { run: () => 'ran' });
  await hub.waitFor('api', { timeout: 10_000 });
  expect([toDrop, await hub.getFacade('api').run()]).toEqual([0, ['ran']]);
});
