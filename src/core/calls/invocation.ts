import type { Entry } from '../table/entry.js';
import type { Call, CallbackScope } from './call.js';
import { currentlyRunning, type Running } from './running.js';

/** A receiver of a hub or a full spoke at work. */
export interface Invocation extends Running, CallbackScope {
  readonly call: Call;
  readonly entry: Entry;
}

/** Only for code that such a receiver runs. */
export function currentInvocation(): Invocation {
  return currentlyRunning() as Invocation;
}
