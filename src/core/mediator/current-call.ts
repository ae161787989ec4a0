import type { ContextInfo } from '../../types/results.js';
import { currentInvocation } from '../calls/invocation.js';

/** Inside an implementation, subscriber or responder, before its first `await`; elsewhere it throws. */
export function currentCall(): { caller: ContextInfo; signal: AbortSignal } {
  const invocation = currentInvocation();
  return {
    caller: invocation.call.caller,
    get signal() {
      const controller = (invocation.controller ??= new AbortController());
      if (invocation.interrupted) controller.abort(invocation.interrupted.reason);
      return controller.signal;
    },
  };
}
