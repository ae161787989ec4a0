import { failure } from '../../support/errors.js';
import type { Entry, Subscription } from '../table/entry.js';
import type { Call, CallbackScope } from './call.js';

/** A receiver of this context at work. */
export interface Invocation extends CallbackScope {
  readonly call: Call;
  readonly entry: Entry;

  /** Made when the receiver first asks for its signal, since few do. */
  controller: AbortController | undefined;
  readonly interrupted?: { reason: unknown };
}

let current: Invocation | undefined;

export function within<T>(invocation: Invocation, work: (invocation: Invocation) => T): T {
  const outer = current;
  current = invocation;
  try {
    return work(invocation);
  } finally {
    current = outer;
  }
}

export function runEntry(invocation: Invocation): unknown {
  const { call, entry } = invocation;
  const subscription = entry as Subscription;
  // A listener for a request's answer passes that on unopened, since the hub need not have the codecs.
  const args = subscription.answers === undefined ? call.argumentsFor(invocation) : call.payload.originals;
  if (subscription.once) {
    subscription.once = false;
    call.runtime.table.remove(subscription);
  }
  return entry.run!(call.route, args);
}

export function currentInvocation(): Invocation {
  if (current) return current;
  const message =
    'currentCall() works only inside an implementation, subscriber or responder, before its first await, and not across two copies of overlord-mediator';
  throw failure('INVALID_ARGUMENT', message);
}
