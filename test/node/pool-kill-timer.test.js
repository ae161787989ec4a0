import { expect, test } from 'vitest';
import { runScript } from '../harness/helpers.js';
import { latch, testPool } from '../harness/pools.js';
import { expectCode, until } from '../harness/scope.js';

test('a member whose abandoned job stops within killAfter keeps its place', async () => {
  const killAfter = 1000;
  const { facade, jobs, pool, workers } = testPool({ min: 1, max: 1, killAfter });
  const member = await jobs.who();
  const controller = new AbortController();
  const job = latch();
  const abandoned = facade({ signal: controller.signal }).obey(() => void job.wait());
  await until(() => job.started === 1);
  controller.abort();
  await expect(abandoned).rejects.toBe(controller.signal.reason);
  await pool.whenIdle();
  // Timers fire in order, so a kill timer that was left running fires before this deadline.
  await expectCode(facade({ timeout: killAfter + 50 }).missing(), 'NO_RECEIVER');
  expect([await jobs.who(), workers.length]).toEqual([member, 1]);
});

test('nor does that job keep the process alive for the rest of killAfter', async () => {
  const script = `
    import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    import { createPool } from 'overlord-mediator/pool';
    const hub = createHub();
    const spawn = () => new Worker('./test/fixtures/pool-worker.js', { execArgv: [] });
    const pool = createPool(hub, 'jobs', spawn, { killAfter: 600_000 });
    const controller = new AbortController();
    await hub.getFacade('jobs', { mode: 'one', signal: controller.signal }).obey(() => controller.abort()).catch(() => {});
    await pool.whenIdle();
    console.log('idle');`;
  expect(await runScript(script)).toBe('idle');
});
