import type { Handle } from './mediator.js';

export interface PoolOptions {
  /** Default 1. */
  min?: number;
  /** Default: one less than the machine's cores, and at least 1 and `min`. */
  max?: number;
  /** Jobs that a member is given at a time. Default: the `concurrency` that it registers with, else 1. */
  concurrency?: number;
  /** When an idle member beyond `min` is ended, in ms. Default 30 000. */
  idleTimeout?: number;
  /** How long a job may go on after its caller has stopped waiting, in ms. Default 1 000; `Infinity` for ever. */
  killAfter?: number;
  /** Jobs that may wait, beyond what `max` members can take at once. Default: no bound. */
  maxQueue?: number;
  /** Members are named `${name}-1`, `${name}-2` and so on. Default: the API's name. */
  name?: string;
  /** How long a member has to register the API, in ms. Default 10 000. */
  connectTimeout?: number;
  /** Disposes it on abort. With an aborted signal nothing is set up. */
  signal?: AbortSignal;
}

/** `ready`: `min` members have started. `dispose`: terminates them all, at once. */
export interface Pool extends Handle {
  /** Resolves after `dispose`, once every member is terminated (in Node: has exited). */
  readonly closed: Promise<void>;
  /** Resolves once no job waits or runs, or the pool is disposed. */
  whenIdle(): Promise<void>;
  /** `members` have started, and `busy` of them have a job. `queued` jobs wait at this hub. */
  stats(): { starting: number; members: number; busy: number; queued: number };
}
