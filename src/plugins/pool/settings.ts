import { check, checkName, checkOptions, readCount, readDuration } from '../../support/arguments.js';
import type { PoolOptions } from '../../types/pool.js';

export type Settings = Required<Omit<PoolOptions, 'concurrency' | 'signal'>> & Pick<PoolOptions, 'concurrency'>;

function countCores(): number {
  // Node 20 has no `navigator`. Its module is looked up, so that a bundler meets no import.
  const { navigator, process } = globalThis as {
    navigator?: { hardwareConcurrency?: number };
    process?: { getBuiltinModule?(name: string): { availableParallelism(): number } };
  };
  return navigator?.hardwareConcurrency ?? process?.getBuiltinModule?.('node:os').availableParallelism() ?? 2;
}

export function readSettings(api: string, options: PoolOptions): Settings {
  checkOptions(options, 'The options of createPool');
  const { name = api, concurrency } = options;
  checkName(name, 'name');
  const min = readCount(options.min, 'min', 0, 1);
  check(min < Infinity, 'min', 'a finite number', min);
  const max = readCount(options.max, 'max', 1, Math.max(1, min, countCores() - 1));
  check(min <= max, 'min', `at most max, which is ${max}`, min);
  return {
    name,
    min,
    max,
    // A job must take a slot, or the hub would not hear when it stops.
    concurrency: concurrency === undefined ? undefined : Math.min(readCount(concurrency, 'concurrency', 1, 1), 2 ** 30),
    idleTimeout: readDuration(options.idleTimeout, 'idleTimeout', 30_000),
    killAfter: readDuration(options.killAfter, 'killAfter', 1000),
    maxQueue: readCount(options.maxQueue, 'maxQueue', 0, Infinity),
    connectTimeout: readDuration(options.connectTimeout, 'connectTimeout', 10_000),
  };
}
