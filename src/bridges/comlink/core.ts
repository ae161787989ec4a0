// All that the bridge knows of how calls are delivered.
import { currentCall, currentInvocation, lostError, notCloneableError, ReceiverLost } from '../../plugin-api.js';

/** A facade call that an adopted worker is to serve. */
export interface Job {
  readonly method: string;
  readonly signal: AbortSignal;
  /** The arguments as they were when the call was made. They are clones if the call had to wait. */
  readonly args: readonly unknown[];
  /** The caller's own objects, with their classes and marks, if the caller is in this context. */
  readonly originals: readonly unknown[];
  readonly moved: readonly object[];
  /** What to throw when the worker has gone, so that `retries` apply. */
  lost(name: string, why: string, cause?: unknown): unknown;
  notCloneable(cloneFailure: unknown): unknown;
}

/** Describes the running call. It works only inside a registered method, whose arguments are `given`. */
export function currentJob(given: unknown[]): Job {
  const { call } = currentInvocation();
  const { route, payload } = call;
  return {
    method: route.method,
    signal: currentCall().signal,
    args: call.source || payload.table ? given : payload.values,
    originals: given,
    moved: payload.moved ?? [],
    lost: (name, why, cause) =>
      new ReceiverLost('', { cause: lostError(route, { ...call.runtime.self, name }, why, cause) }),
    notCloneable: (cloneFailure) => notCloneableError(route, 'args', cloneFailure),
  };
}
