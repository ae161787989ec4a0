import { createPool } from 'overlord-mediator/pool';
import { expect, onTestFinished, test, vi } from 'vitest';
import { testHub, testSpoke } from '../harness/helpers.js';
import { latch, testPool } from '../harness/pools.js';
import { expectCode, until } from '../harness/scope.js';

test.each([
  ['throws', 'exited with code 1', 'broken script'],
  ['throws later', 'exited with code 1', 'broken script'],
  ['is silent', 'connectTimeout', undefined],
])('a script that %s breaks the pool at the third try, until it is mended', async (start, words, cause) => {
  const connectTimeout = start === 'is silent' ? 500 : 10_000;
  const { hub, pool, jobs, script, workers, living } = testPool({ min: 2, connectTimeout }, { script: { start } });
  const waiting = expectCode(jobs.who(), 'CONNECT_FAILED');
  const error = await expectCode(pool.ready, 'CONNECT_FAILED', words);
  expect(error.cause?.message).toBe(cause);
  await waiting;
  expect(workers.length).toBeGreaterThanOrEqual(5);
  script.start = undefined;
  await until(() => pool.stats().members === 2 && living() === 2);
  expect(await jobs.who()).toBeTypeOf('number');
  expect(hub.errors.map(({ code }) => code)).toEqual(Array(workers.length - 2).fill('CONNECT_FAILED'));
});

test('a member that dies within a second, without a job, failed to start', async () => {
  const { hub } = testPool({}, { script: { start: 'dies young' } });
  await until(() => hub.errors.length >= 2);
  expect(hub.errors[0]).toMatchObject({ code: 'CONNECT_FAILED', message: expect.stringContaining('within a second') });
});

test('the pause doubles from 100 ms to 30 s', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const hub = testHub();
  const tries = [];
  const spawn = () => {
    tries.push(Date.now());
    throw new Error('no threads');
  };
  const pool = createPool(hub, 'jobs', spawn, { min: 2 });
  await vi.advanceTimersByTimeAsync(111_100);
  const pauses = tries.slice(1).map((time, index) => time - tries[index]);
  expect(pauses).toEqual([100, 200, 400, 800, 1600, 3200, 6400, 12_800, 25_600, 30_000, 30_000]);
  expect((await expectCode(pool.ready, 'CONNECT_FAILED', 'spawn threw')).cause.message).toBe('no threads');
  await expectCode(hub.getFacade('jobs', { mode: 'one' }).run(), 'CONNECT_FAILED');
  pool.dispose();
  expect(vi.getTimerCount()).toBe(0);
});

test('with min: 0, a job that fails makes a broken pool try again', async () => {
  const { jobs, script } = testPool({ min: 0 }, { script: { start: 'throws' } });
  await expectCode(jobs.who(), 'CONNECT_FAILED');
  script.start = undefined;
  expect(await until(() => jobs.who().catch(() => 0))).toBeGreaterThan(0);
});

test('jobs go on waiting for another implementation when the pool is broken or disposed', async () => {
  const { hub, pool, jobs } = testPool({}, { script: { start: 'throws' } });
  let finish;
  hub.register(
    'jobs',
    { who: () => (finish ? 'here' : new Promise((resolve) => (finish = resolve))) },
    { concurrency: 1 },
  );
  const results = Promise.all([jobs.who(), jobs.who()]);
  await expectCode(pool.ready, 'CONNECT_FAILED');
  pool.dispose();
  finish('first');
  expect(await results).toEqual(['first', 'here']);
});

test('wrong arguments are named, and leave nothing behind', async () => {
  const hub = testHub();
  const spawn = () => expect.unreachable();
  const wrong = {
    min: -1,
    max: 0,
    concurrency: 0,
    idleTimeout: 'x',
    killAfter: -1,
    maxQueue: 0.5,
    name: '',
    connectTimeout: NaN,
    signal: {},
  };
  for (const [key, value] of Object.entries(wrong))
    await expectCode(() => createPool(hub, 'jobs', spawn, { [key]: value }), 'INVALID_ARGUMENT', key);
  await expectCode(() => createPool(hub, 'jobs', spawn, { min: 3, max: 2 }), 'INVALID_ARGUMENT', 'min', 'max');
  const spoke = await testSpoke(hub);
  await expectCode(() => createPool(spoke, 'jobs', spawn), 'INVALID_ARGUMENT', 'hub');
  for (const bad of [undefined, () => undefined, async () => ({}), () => ({ terminate() {} })])
    await expectCode(() => createPool(hub, 'jobs', bad), 'INVALID_ARGUMENT', 'spawn');

  const aborted = createPool(hub, 'jobs', spawn, { signal: AbortSignal.abort() });
  await Promise.all([expectCode(aborted.ready, 'CLOSED'), aborted.closed, aborted.whenIdle()]);
  const { pool } = testPool({}, { hub });
  await expectCode(() => createPool(hub, 'jobs', spawn), 'INVALID_ARGUMENT', 'already');
  pool.dispose();
  await expectCode(pool.ready, 'CLOSED');
  expect(hub.errors).toEqual([]);
});

test.each([
  ['disposed', 'CLOSED'],
  ['broken', 'CONNECT_FAILED'],
])('a job that waits to be tried again says that it may have run, when its pool is %s', async (how, code) => {
  const { pool, jobs, facade, script, workers } = testPool({ max: 1 });
  const gate = latch();
  const calls = [facade({ retries: 1 }).hold(gate.wait), jobs.who()].map((call) => expectCode(call, code));
  await until(() => gate.started);
  script.start = 'throws';
  if (how === 'disposed') pool.dispose();
  else await workers[0].terminate();
  const [retried, unstarted] = await Promise.all(calls);
  expect(retried.message).toContain('jobs.hold may have run');
  expect(unstarted.message).not.toContain('may have run');
});
