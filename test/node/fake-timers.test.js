import { Worker } from 'node:worker_threads';
import { joinTabs } from 'overlord-mediator/tabs';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { until } from '../harness/scope.js';

const hour = 3_600_000;

afterEach(() => void vi.useRealTimers());

/** A thread that answers `ask` by asking the hub, so that a call goes each way. */
async function attachThread(hub) {
  const source = `const spoke = require('overlord-mediator').connect({ to: require('node:worker_threads').parentPort });
    spoke.respond('ask', () => spoke.request('answer', 0, { timeout: 5000 }));`;
  const worker = new Worker(source, { eval: true });
  onTestFinished(() => worker.terminate());
  hub.respond('answer', () => 42);
  await hub.attach(worker).ready;
}

describe.each([
  ['all', undefined],
  ['only the timers', { toFake: ['setTimeout', 'clearTimeout'] }],
  ['only the clocks', { toFake: ['performance', 'Date'] }],
])('with fakes of %s', (_, options) => {
  test.each([true, false])('calls cross both ways across jumps; calls under the fakes: %s', async (callsMeanwhile) => {
    const hub = testHub();
    await attachThread(hub);
    for (let round = 0; round < 3; round++) {
      vi.useFakeTimers(options);
      if (callsMeanwhile) expect(await hub.request('ask')).toBe(42);
      vi.advanceTimersByTime(hour);
      if (callsMeanwhile) expect(await hub.request('ask')).toBe(42);
      vi.useRealTimers();
      expect(await hub.request('ask')).toBe(42);
    }
    expect(hub.errors).toEqual([]);
  });

  test('deadlines work once they are gone, for a call made under them too', async () => {
    const hub = testHub();
    vi.useFakeTimers(options);
    const before = hub.request('nobody', 0, { timeout: 20 }).catch(({ code }) => code);
    vi.useRealTimers();
    const after = hub.request('nobody', 0, { timeout: 20 }).catch(({ code }) => code);
    expect([await before, await after]).toEqual(['NO_RECEIVER', 'NO_RECEIVER']);
  });
});

test('many calls under fakes leave no timer, and clearing all timers harms nothing', async () => {
  const hub = testHub();
  await attachThread(hub);
  vi.useFakeTimers();
  for (let calls = 0; calls < 100; calls++) await hub.request('ask');
  expect(vi.getTimerCount()).toBe(0);
  vi.advanceTimersByTime(hour);
  await hub.request('ask');
  vi.clearAllTimers();
  expect(await hub.request('ask')).toBe(42);
  const unanswered = hub.request('nobody');
  vi.advanceTimersByTime(2001);
  await expect(unanswered).rejects.toMatchObject({ code: 'NO_RECEIVER' });
});

test('heartbeats and joining go on after the fakes under which they began', async () => {
  const channel = `timers-${Math.random()}`;
  const [hub, other] = [testHub(), testHub()];
  vi.useFakeTimers();
  const handles = [hub, other].map((each) => joinTabs(each, { channel, share: 'all' }));
  vi.useRealTimers();
  await Promise.all(handles.map(({ ready }) => ready));
  const lobby = new BroadcastChannel(channel);
  onTestFinished(() => lobby.close());
  const beats = [];
  lobby.onmessage = ({ data }) => beats.push(data.id);
  await until(() => beats.length >= 4);
  expect([new Set(beats).size, hub.contexts().length]).toEqual([2, 2]);
});

test('a lone tab leads once under a clock that is not past 0', async () => {
  vi.useFakeTimers({ now: -10_000 });
  const hub = testHub();
  const tabs = joinTabs(hub, { channel: `timers-${Math.random()}`, share: 'all' });
  const [work, watcher] = [vi.fn(), vi.fn()];
  tabs.lead('role', work);
  tabs.watchLeader('role', watcher);
  await vi.advanceTimersByTimeAsync(5000);
  expect([work.mock.calls.length, watcher.mock.lastCall[0].id]).toEqual([1, hub.id]);
});
