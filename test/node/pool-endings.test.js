// When a pool may end a member that does more than jobs, and when it must.
import { Worker } from 'node:worker_threads';
import { createPool } from 'overlord-mediator/pool';
import { expect, test } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { latch, testPool } from '../harness/pools.js';
import { expectCode, failureOf, until } from '../harness/scope.js';

test('a stuck member takes no new callers, so steady publishing does not keep it alive', async () => {
  const { hub, jobs, facade, workers } = testPool({ max: 1, killAfter: 10 });
  await jobs.listen();
  const controller = new AbortController();
  await failureOf(facade({ signal: controller.signal }).spin(() => controller.abort()));
  await until(() => {
    hub.publish({ topic: 'tick', timeout: 300 }).catch(() => {});
    return workers[0].threadId === -1;
  });
  expect(await hub.publish('tick')).toEqual([]);
});

test('a stuck member keeps its subscriptions for as long as a job is awaited there', async () => {
  const { hub, jobs, facade, workers, living } = testPool({ max: 1, concurrency: 2, killAfter: 10 });
  await jobs.listen();
  const gate = latch();
  const held = jobs.hold(gate.wait);
  const controller = new AbortController();
  await failureOf(facade({ signal: controller.signal }).hang(() => controller.abort()));
  await until(() => workers.length === 2);
  expect(await hub.publish('tick')).toEqual(['tock']);
  gate.open();
  await held;
  await until(() => living() === 1);
});

test('a stuck member first answers the request that it has as a plain subscriber', async () => {
  const { hub, facade, workers, living } = testPool({ max: 1, killAfter: 10 });
  const gate = latch();
  hub.respond('reply', () => gate.wait().then(() => 'served'));
  const controller = new AbortController();
  const started = latch();
  const job = failureOf(facade({ signal: controller.signal }).hangOnRequest(started.wait));
  await until(() => started.started);
  const answer = hub.request('question', 1, { timeout: 20_000 });
  await until(() => gate.started);
  controller.abort();
  await job;
  await until(() => workers.length === 2);
  gate.open();
  expect(await answer).toBe('served');
  await until(() => living() === 1);
});

test('an aborted job is ended though the caller waits for a function that it lent', async () => {
  const { facade, living } = testPool({ min: 0, max: 1, killAfter: 10 });
  const controller = new AbortController();
  const inner = [];
  const job = facade({ signal: controller.signal, timeout: Infinity }).transaction(({ spin }) => {
    inner.push(failureOf(spin(() => controller.abort('enough'))));
    return inner[0];
  });
  expect(await failureOf(job)).toBe('enough');
  expect(await inner[0]).toMatchObject({ code: 'CONTEXT_LOST' });
  await until(() => living() === 0);
});

/** Two members, of which the pool can spare the first only if it is idle. The second shows when it has looked. */
async function expectKeptWhile(prepare, begin) {
  const { hub, jobs, living } = testPool({ min: 0, max: 2, idleTimeout: 20 });
  const [first, second] = [latch(), latch()];
  const prepared = jobs[prepare](first.wait);
  const other = jobs.hold(second.wait);
  await until(() => first.started && second.started);
  const { result, finish } = await begin(hub);
  first.open();
  await prepared;
  second.open();
  await other;
  await until(() => living() < 2);
  finish();
  expect(await result).toBe('served');
  await until(() => living() === 0);
}

test('a member is not idle while it has a request as a plain subscriber', () =>
  expectKeptWhile('takeRequests', async (hub) => ({
    result: hub.request('question', 1, { timeout: 20_000 }),
    finish: () => hub.emit('answer'),
  })));

test('a member is not idle while its child serves a call', () =>
  expectKeptWhile('bringChild', async (hub) => {
    const gate = latch();
    const result = hub.getFacade('child', { mode: 'one' }).serve(gate.wait);
    await until(() => gate.started);
    return { result, finish: gate.open };
  }));

test('a refused registration fails the start at once, with the refusal as its cause', async () => {
  const hub = testHub();
  hub.defineInterface('jobs', ['who', 'missing']);
  const { pool, jobs } = testPool({ connectTimeout: Infinity }, { hub });
  const job = failureOf(jobs.who());
  const error = await expectCode(pool.ready, 'CONNECT_FAILED', 'missing');
  expect(error.cause.code).toBe('INTERFACE_MISMATCH');
  expect(await job).not.toBe(error);
  expect(await job).toMatchObject({ code: error.code, message: error.message, cause: error.cause });
});

test('a pool that its own spawn disposes leaves no worker', async () => {
  const hub = testHub();
  const workers = [];
  const spawn = () => {
    pool.dispose();
    workers.push(new Worker(new URL('../fixtures/pool-worker.js', import.meta.url)));
    return workers.at(-1);
  };
  const pool = createPool(hub, 'jobs', spawn, { min: 0, max: 2 });
  const jobs = hub.getFacade('jobs', { mode: 'one' });
  await Promise.all([expectCode(jobs.who(), 'CLOSED'), expectCode(jobs.who(), 'CLOSED')]);
  expect(await pool.closed).toBeUndefined();
  expect(workers.map(({ threadId }) => threadId)).toEqual([-1]);
});

test('the last member stays while a job waits for a method that it lacks, since that job would start another', async () => {
  const { jobs, facade, workers, living, expectStats } = testPool({ min: 0, max: 2, idleTimeout: 0 });
  const gate = latch();
  const held = [jobs.hold(gate.wait), jobs.hold(gate.wait)];
  await until(() => gate.started === 2);
  const controller = new AbortController();
  const patient = failureOf(facade({ signal: controller.signal }).misspelt());
  gate.open();
  await Promise.all(held);
  await expectCode(facade({ timeout: 400 }).misspelt(), 'NO_RECEIVER', 'no implementation had that method');
  expect(workers.length).toBe(2);
  await expectStats({ starting: 0, members: 1 });
  controller.abort();
  await patient;
  await until(() => living() === 0);
});
