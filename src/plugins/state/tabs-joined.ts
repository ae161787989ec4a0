import type { Router, SpokeRouter } from '../../plugin-api.js';
import { Ping } from '../../protocol/protocol.js';

/**
 * Calls `done` once this context's hub has the retained messages of the tabs that it is joining. Returns a function
 * that cancels the wait.
 */
export function whenTabsJoined(router: Router, done: () => void): () => void {
  let isWanted = true;
  let cancel: (() => void) | undefined;
  const answered = (isAnswered: boolean): void => {
    if (!isWanted || router.closed) return;
    if (isAnswered) done();
    else ask();
  };
  // A hub's gate leads to the other tabs. A spoke's leads to its hub, or after a cut-off to the next.
  const ask = (): void => {
    cancel = router.gate.whenOpen(() =>
      router.isHub ? answered(true) : (router as SpokeRouter).gateway!.link!.ping(answered, Ping.AfterTabs),
    );
  };
  ask();
  return () => {
    isWanted = false;
    cancel?.();
  };
}
