// From making a pool of one thread to its first answer, in Node. Each thread loads only its own library.
import { Worker } from 'node:worker_threads';
import { createHub } from 'overlord-mediator';
import { createPool } from 'overlord-mediator/pool';
import { Piscina } from 'piscina';
import { Tinypool } from 'tinypool';
import { interleave, verify } from '../measure.js';

const filename = new URL('task.js', import.meta.url).href;

const ours = (script) => () => {
  const hub = createHub();
  const pool = createPool(hub, 'jobs', () => new Worker(new URL(script, import.meta.url), { execArgv: [] }), {
    max: 1,
  });
  return { answer: hub.getFacade('jobs', { mode: 'one' }).run(7), stop: () => (hub.close(), pool.closed) };
};

const theirs = (Pool) => () => {
  const pool = new Pool({ filename, minThreads: 1, maxThreads: 1, execArgv: [] });
  return { answer: pool.run(7), stop: () => pool.destroy() };
};

const timeStart = (start) => async () => {
  const startedAt = performance.now();
  const { answer, stop } = start();
  verify((await answer) === 7);
  const duration = performance.now() - startedAt;
  await stop();
  return duration * 1000;
};

/** Microseconds, by library. */
export function measureStartUp(script, rounds) {
  const starts = { overlord: ours(script), piscina: theirs(Piscina), tinypool: theirs(Tinypool) };
  return interleave(
    Object.fromEntries(Object.entries(starts).map(([name, start]) => [name, timeStart(start)])),
    rounds,
  );
}
