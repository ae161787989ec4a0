import { metaFromList } from '../../protocol/meta.js';
import type { Meta } from '../../types/middleware.js';
import type { ContextInfo } from '../../types/results.js';
import { currentlyRunning, signalOf } from '../calls/running.js';

/** Inside an implementation, subscriber or responder, before its first `await`; elsewhere it throws. */
export function currentCall(): { caller: ContextInfo; signal: AbortSignal; meta: Meta } {
  const running = currentlyRunning();
  return {
    caller: running.call.caller,
    get signal() {
      return signalOf(running);
    },
    meta: (running.meta ??= metaFromList(running.call.payload.meta)),
  };
}
