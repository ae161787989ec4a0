import { stopAll } from '../../../support/functions.js';
import { listenTo } from '../../../transport/channel.js';

/**
 * Tells whether the page can answer, each time that this may have changed. It cannot while it is frozen or in the
 * back/forward cache. Only events that pass `isGenuine` count. Returns how to stop.
 */
export function followPageLifecycle(
  onChange: (canAnswer: boolean) => void,
  isGenuine: (event: Event) => boolean = () => true,
): () => void {
  const state = { isHidden: false, isFrozen: false };
  const setter = (change: Partial<typeof state>) => (event: Event) => {
    if (!isGenuine(event)) return;
    Object.assign(state, change);
    onChange(!state.isHidden && !state.isFrozen);
  };
  return stopAll(
    listenTo(globalThis, { pagehide: setter({ isHidden: true }), pageshow: setter({ isHidden: false }) }),
    listenTo(document, { freeze: setter({ isFrozen: true }), resume: setter({ isFrozen: false }) }),
  );
}
