// From making a pool of one thread to its first answer, in Node. Each thread loads only its own library.
import { Worker } from 'node:worker_threads';
import { createHub } from 'overlord-mediator';
import { createPool } from 'overlord-mediator/pool';
import { Piscina } from 'piscina';
import { Tinypool } from 'tinypool';
import { interleave } from '../measure.js';
import { timeStart } from './time.js';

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

/** Microseconds, by library. */
export function measureStartUp(script, rounds) {
  const starts = { overlord: ours(script), piscina: theirs(Piscina), tinypool: theirs(Tinypool) };
  return interleave(
    Object.fromEntries(Object.entries(starts).map(([name, start]) => [name, timeStart(start)])),
    rounds,
  );
}
