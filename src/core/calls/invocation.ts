import { failure } from '../../support/errors.js';
import type { Meta } from '../../types/middleware.js';
import type { Entry } from '../table/entry.js';
import type { Call, CallbackScope } from './call.js';

/** A receiver of this context at work. */
export interface Invocation extends CallbackScope {
  readonly call: Call;
  readonly entry: Entry;

  /** Made when the receiver first asks for its signal, since few do. */
  controller: AbortController | undefined;
  readonly interrupted?: { reason: unknown };
  /** The receiver's own copy of the call's `meta`. It is made on demand. */
  meta?: Meta;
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

/** Aborts when the caller no longer waits. */
export function signalOf(invocation: Invocation): AbortSignal {
  const controller = (invocation.controller ??= new AbortController());
  if (invocation.interrupted) controller.abort(invocation.interrupted.reason);
  return controller.signal;
}

export function currentInvocation(): Invocation {
  if (current) return current;
  const message =
    'currentCall() works only inside an implementation, subscriber or responder, before its first await, and not across two copies of overlord-mediator';
  throw failure('INVALID_ARGUMENT', message);
}
