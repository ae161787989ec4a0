import { expect, onTestFinished, test, vi } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { connect } from 'overlord-mediator';

test.each([1, undefined])(
  'calls keep their order when a receiver is swapped under them (concurrency %s)',
  async (concurrency) => {
    const hub = testHub();
    const spoke = await testSpoke(hub);
    const ran = [];
    const register = () => spoke.register('log', { add: (number) => void ran.push(number) }, { concurrency });
    const first = register();
    await first.ready;
    const { add } = hub.getFacade('log', { mode: 'one' });
    first.dispose();
    register();
    const calls = [1, 2, 3].map((number) => add(number));
    await hub.waitFor('log', { count: 1 });
    await Promise.all([...calls, add(4)]);
    expect(ran).toEqual([1, 2, 3, 4]);
  },
);

test('a queue that a synchronous receiver works off does not expire', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const hub = testHub();
  const jobs = [1, 2, 3, 4].map((job) => hub.request('job', job, { timeout: 200 + job }));
  hub.respond('job', (job) => (vi.advanceTimersByTime(150), job), { concurrency: 1 });
  expect((await Promise.all(jobs)).join()).toBe('1,2,3,4');
});

test("a spoke's own receivers are found by the name that its present hub gives it", async () => {
  const hub = testHub();
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  spoke.register('self', { ping: () => 'here' });
  const { ping } = spoke.getFacade('self', { to: 'first' });
  for (const [name, expected] of [
    ['first', ['here']],
    ['second', []],
  ]) {
    const attachment = hub.attach(port1, { name });
    await attachment.ready;
    expect(await ping()).toEqual(expected);
    attachment.dispose();
  }
});

test('taking a subscription off its topics one by one sends each of them once', async () => {
  const hub = testHub();
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  const topics = Array.from({ length: 500 }, (_, index) => `topic:${index}`);
  await Promise.all([hub.attach(port1).ready, spoke.ready, spoke.subscribe(topics, (topic) => topic).ready]);
  const posts = vi.spyOn(port2, 'postMessage');
  for (const topic of topics.slice(1)) spoke.unsubscribe(topic);
  await spoke.getFacade('nobody').sync();
  expect(JSON.stringify(posts.mock.calls).match(/topic:/g)).toHaveLength(499);
  expect([await hub.publish(topics[0]), await hub.publish(topics[1])]).toEqual([[topics[0]], []]);
});
