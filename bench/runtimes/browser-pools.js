// The script of the pools' page and of their workers.
import { connect } from 'overlord-mediator';
import workerpool from 'workerpool';
import * as jobs from '../jobs.js';
import { measurePools, openOurPool, openWorkerpool, poolWorkloads } from '../pools.js';

const contenders = {
  overlord: (concurrency) => openOurPool(() => new Worker('/pools.js', { name: 'overlord' }), concurrency),
  workerpool: () => openWorkerpool(workerpool, '/pools.js'),
};

if ('document' in globalThis) {
  globalThis.suite = { pools: (index, rounds) => measurePools(poolWorkloads[index], contenders, rounds) };
} else if (globalThis.name === 'overlord') connect().register('jobs', jobs);
else workerpool.worker({ ...jobs });
