// Also the script of the threads of our pool, the bare one and workerpool.
import { fileURLToPath } from 'node:url';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import Piscina from 'piscina';
import Tinypool from 'tinypool';
import workerpool from 'workerpool';
import { openBarePool, serveBarePool } from '../bare-pool.js';
import { listBuilds } from '../builds.js';
import * as jobs from '../jobs.js';
import { listOurPools, openWorkerpool, threads } from '../pools.js';
import './node-release.js';

const script = new URL(import.meta.url);

const opener = (Pool) => (concurrentTasksPerWorker) => {
  const filename = new URL('../jobs.js', script).href;
  const pool = new Pool({ filename, minThreads: threads, maxThreads: threads, concurrentTasksPerWorker });
  return {
    echo: (value) => pool.run(value, { name: 'echo' }),
    work: (value) => pool.run(value, { name: 'work' }),
    stop: () => pool.destroy(),
  };
};

export const nodePools = {
  ...listOurPools((name) => new Worker(script, { workerData: name })),
  bare: (concurrency) => openBarePool(() => new Worker(script, { workerData: 'bare' }), concurrency),
  piscina: opener(Piscina),
  tinypool: opener(Tinypool),
  workerpool: () => openWorkerpool(workerpool, fileURLToPath(script)),
};

if (!isMainThread && process.argv[1] === fileURLToPath(script)) {
  const build = listBuilds()[workerData];
  if (build) build.connect({ to: parentPort }).register('jobs', jobs);
  else if (workerData === 'bare') serveBarePool(parentPort, jobs);
  else workerpool.worker({ ...jobs });
}
