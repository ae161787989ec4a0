// All that the bridge knows of the delivery path.
import { lostError, notCloneableError, ReceiverLost } from '../../delivery/failures.js';
import { currentInvocation } from '../../delivery/invocation.js';
import { currentCall } from '../../mediator/current-call.js';

export { isStream, openStream } from '../../delivery/stream-source.js';
export { whenRemoved } from '../../mediator/entries.js';

/** A facade call that an adopted worker is to serve. */
export interface Job {
  readonly method: string;
  readonly signal: AbortSignal;
  /** The arguments as of the call. They are clones if it had to wait. */
  readonly args: readonly unknown[];
  /** The caller's own objects, with their classes and marks, if it is in this context. */
  readonly originals: readonly unknown[];
  readonly moved: readonly object[];
  /** What to throw when the worker has gone, so that `retries` apply. */
  lost(name: string, why: string, cause?: unknown): unknown;
  notCloneable(cloneFailure: unknown): unknown;
}

/** Only inside a registered method, which got `given`. */
export function currentJob(given: unknown[]): Job {
  const { call } = currentInvocation();
  const { route } = call;
  return {
    method: route.method,
    signal: currentCall().signal,
    args: call.source ? given : (call.kept ?? given),
    originals: call.source ? given : call.args,
    moved: call.moved ?? [],
    lost: (name, why, cause) =>
      new ReceiverLost('', { cause: lostError(route, { ...call.router.self, name }, why, cause) }),
    notCloneable: (cloneFailure) => notCloneableError(route, 'args', cloneFailure),
  };
}
