import { repeat } from '../../support/clock.js';
import { ignore } from '../../support/values.js';
import { isLockHeld, watchLock } from '../../transport/locks.js';
import type { WorkerScope } from './platform.js';

const clientPollInterval = 1000;

/**
 * Calls `onGone` when a page has ended without a goodbye, until the returned function is called. The page's lock shows
 * that at once. But a worker that starts after `Clear-Site-Data` does not share the locks of the pages that were open,
 * so where the lock cannot be seen, the browser is asked for the client instead.
 */
export function watchPage(scope: WorkerScope, clientId: string, lock: string, onGone: () => void): () => void {
  let isWatching = true;
  let stop: (() => void) | undefined;
  const checkClient = (): void => {
    scope.clients.get(clientId).then((client) => isWatching && !client && onGone(), ignore);
  };
  void isLockHeld(lock).then((isHeld) => {
    if (!isWatching) return;
    stop = isHeld ? watchLock(lock, onGone) : repeat(clientPollInterval, checkClient);
    if (!isHeld) checkClient();
  });
  return () => {
    isWatching = false;
    stop?.();
  };
}
