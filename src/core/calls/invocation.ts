import type { Entry } from '../table/entry.js';
import type { Call, CallbackScope } from './call.js';
import { currentlyRunning, type Running } from './running.js';

/** How far a call has come through the incoming middleware. */
export interface ChainProgress {
  /** The last middleware has called `next` in time. */
  hasRun: boolean;
  /** What the receiver has returned, which may be a promise. */
  result: unknown;
}

/** A receiver of a hub or a full spoke at work. */
export interface Invocation extends Running, CallbackScope {
  readonly call: Call;
  readonly entry: Entry;
  /** Set only where there is incoming middleware. */
  progress?: ChainProgress;
}

/** Only for code that such a receiver runs. */
export function currentInvocation(): Invocation {
  return currentlyRunning() as Invocation;
}
