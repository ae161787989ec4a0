import { connect } from 'overlord-mediator';
import { createPool } from 'overlord-mediator/pool';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { failureOf, never } from '../harness/scope.js';

// No timer ever fires here unless a test says so.
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  vi.stubGlobal('MessageChannel', undefined);
  vi.stubGlobal('BroadcastChannel', undefined);
});
afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

test('a worker starts later, and gets clones later and in order', async () => {
  const hub = testHub();
  const got = [];
  const start = vi.fn((to) => connect({ to }).subscribe('item', (item) => void got.push(item)));
  const { ready } = hub.attach(inProcessWorker(start));
  expect(start).not.toHaveBeenCalled();
  await ready;
  const items = [new Map([[1, 2]]), { second: true }];
  const published = items.map((item) => hub.publish('item', item));
  expect(got).toEqual([]);
  await Promise.all(published);
  expect([got, got[0] === items[0], hub.contexts()[1].kind]).toEqual([items, false, 'worker']);
});

test('terminate is a loss, and closes the spoke inside', async () => {
  const hub = testHub();
  let spoke;
  const worker = inProcessWorker((to) => (spoke = connect({ to })).respond('job', never));
  await hub.attach(worker).ready;
  const job = hub.request('job');
  worker.terminate();
  worker.terminate();
  await expect(job).rejects.toMatchObject({ code: 'CONTEXT_LOST' });
  await expect(spoke.request('job')).rejects.toMatchObject({ code: 'CLOSED' });
  await expect(hub.attach(worker).ready).rejects.toMatchObject({ code: 'CONNECT_FAILED' });
  expect(hub.contexts()).toHaveLength(1);
});

test('a worker that is terminated early never starts, or has its late spoke closed', async () => {
  const start = vi.fn();
  inProcessWorker(start).terminate();
  const to = await new Promise((resolve) => {
    const worker = inProcessWorker((endpoint) => [worker.terminate(), resolve(endpoint)]);
  });
  await expect(connect({ to }).ready).rejects.toMatchObject({ code: 'CLOSED' });
  expect(start).not.toHaveBeenCalled();
});

const cause = new SyntaxError('broken');
test.each(
  Object.entries({
    throws() {
      throw cause;
    },
    rejects: () => Promise.reject(cause),
    'connects and throws'(to) {
      connect({ to });
      throw cause;
    },
  }),
)('a start that %s failed to load, whenever it is attached', async (_, start) => {
  const hub = testHub();
  const early = inProcessWorker(start);
  await vi.advanceTimersByTimeAsync(0);
  for (const worker of [early, inProcessWorker(start)]) {
    expect(await failureOf(hub.attach(worker).ready)).toMatchObject({ code: 'CONNECT_FAILED', cause });
  }
  expect(() => inProcessWorker()).toThrow('must be a function');
});

test('a pool of them grows, replaces a stuck member, and closes all', async () => {
  const hub = testHub();
  const spokes = [];
  const spawn = () =>
    inProcessWorker((to) => spokes[spokes.push(connect({ to })) - 1].register('math', { never, double: (n) => n * 2 }));
  const pool = createPool(hub, 'math', spawn, { max: 2 });
  const math = hub.getFacade('math', { mode: 'one', timeout: 100 });
  const stuck = [failureOf(math.never()), failureOf(math.never())];
  await vi.advanceTimersByTimeAsync(2000);
  expect(await Promise.all(stuck)).toMatchObject([{ code: 'TIMEOUT' }, { code: 'TIMEOUT' }]);
  expect(await Promise.all([1, 2, 3].map((number) => math.double(number)))).toEqual([2, 4, 6]);
  pool.dispose();
  await pool.closed;
  expect(spokes.length).toBeGreaterThan(2);
  for (const spoke of spokes) expect(() => spoke.emit('topic')).toThrow('closed');
});

test('channels deliver clones later, to the other openers of their name that are still open', async () => {
  const open = inProcessChannels();
  const got = [];
  const [sender, , , closed] = ['a', 'a', 'b', 'a'].map((name, index) => open(name, (data) => got.push([index, data])));
  inProcessChannels()('a', (data) => got.push(['elsewhere', data]));
  const message = { number: 1 };
  sender.post(message);
  message.number = 2;
  sender.post(message);
  closed.close();
  closed.post('late');
  expect(got).toEqual([]);
  expect(() => sender.post(() => {})).toThrow('could not be cloned');
  await vi.advanceTimersByTimeAsync(0);
  expect(got).toEqual([1, 2].map((number) => [1, { number }]));
});

test('tabs join and choose a leader as the fake clock advances', async () => {
  const openChannel = inProcessChannels();
  const hubs = [testHub(), testHub()];
  const leaders = [];
  hubs.forEach((hub, index) => {
    hub.register('tab', { index: () => index });
    joinTabs(hub, { share: 'all', openChannel }).lead('role', () => void leaders.push(index));
  });
  await vi.advanceTimersByTimeAsync(2000);
  expect([await hubs[0].getFacade('tab').index(), leaders.length]).toEqual([[0, 1], 1]);
  hubs[leaders[0]].close();
  await vi.advanceTimersByTimeAsync(2000);
  expect(leaders).toEqual([leaders[0], 1 - leaders[0]]);
});

test('a loss is not held up by a call that seems expired, though its sender cannot say what time it is', async () => {
  const hub = testHub();
  const log = [];
  hub.register('api', { run: () => log.push('ran') });
  hub.on('leave', () => log.push('left'));
  let spoke, endpoint;
  const worker = inProcessWorker((to) => (spoke = connect({ to: (endpoint = to) })));
  await hub.attach(worker).ready;
  await spoke.ready;
  const post = endpoint.postMessage;
  vi.spyOn(endpoint, 'postMessage').mockImplementationOnce((batch) => {
    post(batch);
    vi.advanceTimersByTime(50);
    worker.terminate();
  });
  const call = failureOf(spoke.getFacade('api', { mode: 'one', timeout: 10 }).run());
  await vi.advanceTimersByTimeAsync(0);
  expect(log).toEqual(['left']);
  expect(await call).toMatchObject({ code: 'CLOSED' });
});
