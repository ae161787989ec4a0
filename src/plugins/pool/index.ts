import { checkUse, hubRegistrarOf, JobBoard, startPlugin } from '../../plugin-api.js';
import { checkFunction, readSignal } from '../../support/arguments.js';
import { repeat } from '../../support/clock.js';
import { failure } from '../../support/errors.js';
import { ignore } from '../../support/values.js';
import type { Hub } from '../../types/mediator.js';
import type { Endpoint } from '../../types/platform.js';
import type { Pool, PoolOptions } from '../../types/pool.js';
import type { ApiName, Schema } from '../../types/schema.js';
import { Manager } from './manager.js';
import { readSettings } from './settings.js';

export type { Pool, PoolOptions };

/** Members do not keep Node alive, and nor does a job whose caller has stopped waiting. So a wait for such a job must. */
function keepAliveUntil(promise: Promise<void>): Promise<void> {
  return promise.finally(repeat(Infinity, ignore));
}

/** Starts, replaces and ends the workers that serve `api`. Call them through `getFacade(api, { mode: 'one' })`. */
export function createPool<S extends Schema>(
  hub: Hub<S>,
  api: ApiName<S>,
  spawn: () => Endpoint & { terminate(): unknown },
  options: PoolOptions = {},
): Pool {
  const registrar = hubRegistrarOf(hub, 'createPool');
  const { router } = registrar;
  checkUse(router, 'createPool', api);
  checkFunction(spawn, 'spawn');
  const settings = readSettings(api, options);
  const signal = readSignal(options.signal);
  const { pools } = router.pluginState(JobBoard);
  if (pools.has(api) && !signal?.aborted) {
    throw failure('INVALID_ARGUMENT', `createPool: "${api}" has a pool at this hub already; dispose that one first`);
  }

  const manager = new Manager(registrar, api, spawn, settings);
  let markClosed: () => void;
  const closed = new Promise<void>((resolve) => (markClosed = resolve));
  const handle = startPlugin(router, signal, {
    ready: manager.ready.promise,
    start() {
      pools.set(api, manager);
      manager.start();
    },
    stop() {
      if (pools.get(api) === manager) pools.delete(api);
      void manager.dispose().then(markClosed);
    },
  });
  return { ...handle, closed, whenIdle: () => keepAliveUntil(manager.whenIdle()), stats: () => manager.stats() };
}
