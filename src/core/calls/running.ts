import type { MetaList } from '../../protocol/meta.js';
import { failure } from '../../support/errors.js';
import type { Meta } from '../../types/middleware.js';
import type { ContextInfo } from '../../types/results.js';

// Which receiver is at work right now. The light spoke shares this, so that `currentCall` is one function for both.

/** A receiver at work, as far as `currentCall` shows it. */
export interface Running {
  readonly call: { readonly caller: ContextInfo; readonly payload: { readonly meta: MetaList | undefined } };
  /** Made when the receiver first asks for its signal, since few do. */
  controller: AbortController | undefined;
  readonly interrupted?: { reason: unknown };
  /** The receiver's own copy of the call's `meta`. It is made on demand. */
  meta?: Meta;
}

let current: Running | undefined;

export function within<Receiver extends Running, T>(running: Receiver, work: (running: Receiver) => T): T {
  const outer = current;
  current = running;
  try {
    return work(running);
  } finally {
    current = outer;
  }
}

/** Aborts when the caller no longer waits. */
export function signalOf(running: Running): AbortSignal {
  const controller = (running.controller ??= new AbortController());
  if (running.interrupted) controller.abort(running.interrupted.reason);
  return controller.signal;
}

export function currentlyRunning(): Running {
  if (current) return current;
  const message =
    'currentCall() works only inside an implementation, subscriber or responder, before its first await, and not across two copies of overlord-mediator';
  throw failure('INVALID_ARGUMENT', message);
}
