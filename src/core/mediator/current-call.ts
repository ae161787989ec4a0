import { metaFromList } from '../../protocol/meta.js';
import type { Meta } from '../../types/middleware.js';
import type { ContextInfo } from '../../types/results.js';
import { currentInvocation, signalOf } from '../calls/invocation.js';

/** Inside an implementation, subscriber or responder, before its first `await`; elsewhere it throws. */
export function currentCall(): { caller: ContextInfo; signal: AbortSignal; meta: Meta } {
  const invocation = currentInvocation();
  return {
    caller: invocation.call.caller,
    get signal() {
      return signalOf(invocation);
    },
    meta: (invocation.meta ??= metaFromList(invocation.call.payload.meta)),
  };
}
