// The script of the pools' page and of their workers.
import { connect } from 'overlord-mediator';
import workerpool from 'workerpool';
import { openBarePool, serveBarePool } from '../bare-pool.js';
import * as jobs from '../jobs.js';
import { measurePools, openOurPool, openWorkerpool, poolWorkloads } from '../pools.js';

const contenders = {
  overlord: (concurrency) => openOurPool(() => new Worker('/pools.js', { name: 'overlord' }), concurrency),
  bare: (concurrency) => openBarePool(() => new Worker('/pools.js', { name: 'bare' }), concurrency),
  workerpool: () => openWorkerpool(workerpool, '/pools.js'),
};

if ('document' in globalThis) {
  globalThis.suite = { pools: (index, rounds) => measurePools(poolWorkloads[index], contenders, rounds) };
} else if (globalThis.name === 'overlord') connect().register('jobs', jobs);
else if (globalThis.name === 'bare') serveBarePool(globalThis, jobs);
else workerpool.worker({ ...jobs });
