import { Worker } from 'node:worker_threads';
import { createPool } from 'overlord-mediator/pool';
import { expect, onTestFinished } from 'vitest';
import { testHub } from './helpers.js';
import { until } from './scope.js';

/** A pool of real threads. `script` is their `workerData`, which a test may change. */
export function testPool(options, { hub = testHub(), script = {} } = {}) {
  const workers = [];
  const spawn = () => {
    workers.push(new Worker(new URL('../fixtures/pool-worker.js', import.meta.url), { workerData: script }));
    return workers.at(-1);
  };
  const pool = createPool(hub, 'jobs', spawn, options);
  onTestFinished(() => pool.dispose() ?? pool.closed);
  const facade = (more) => hub.getFacade('jobs', { mode: 'one', ...more });
  const living = () => workers.filter(({ threadId }) => threadId !== -1).length;
  const expectStats = async (expected) => {
    await until(() => Object.entries(expected).every(([key, count]) => pool.stats()[key] === count)).catch(() => {});
    expect(pool.stats()).toMatchObject(expected);
  };
  return { hub, pool, workers, script, facade, jobs: facade(), living, expectStats };
}

/** A callback that keeps jobs running until `open`, and counts them. */
export function latch() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  const state = { open, started: 0, wait: () => (state.started++, opened) };
  return state;
}
