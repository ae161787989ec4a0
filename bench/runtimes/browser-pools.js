// The script of the pools' page and of their workers.
import workerpool from 'workerpool';
import { openBarePool, serveBarePool } from '../bare-pool.js';
import { listBuilds } from '../builds.js';
import * as jobs from '../jobs.js';
import { listOurPools, measurePools, openWorkerpool, poolWorkloads } from '../pools.js';

const contenders = {
  ...listOurPools((name) => new Worker('/pools.js', { name })),
  bare: (concurrency) => openBarePool(() => new Worker('/pools.js', { name: 'bare' }), concurrency),
  workerpool: () => openWorkerpool(workerpool, '/pools.js'),
};

const build = listBuilds()[globalThis.name];

if ('document' in globalThis) {
  globalThis.suite = { pools: (index, rounds, only) => measurePools(poolWorkloads[index], contenders, rounds, only) };
} else if (build) build.connect().register('jobs', jobs);
else if (globalThis.name === 'bare') serveBarePool(globalThis, jobs);
else workerpool.worker({ ...jobs });
