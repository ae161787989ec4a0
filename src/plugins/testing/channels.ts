import { clone } from '../../protocol/values/clone.js';
import { soon } from '../../support/clock.js';
import { Groups } from '../../support/groups.js';
import type { OpenChannel } from '../../types/tabs.js';

/** Stands in for BroadcastChannel. Hubs that get the same one as `openChannel` are each other's tabs. */
export function inProcessChannels(): OpenChannel {
  const openers = new Groups<{ readonly onMessage: (message: unknown) => void }>();
  return (name, onMessage) => {
    const own = { onMessage };
    const isOpen = (opener: typeof own): boolean => openers.of(name).has(opener);
    openers.add(name, own);
    return {
      post(message) {
        if (!isOpen(own)) return;
        // Even with nobody listening, what cannot be cloned throws.
        const posted = clone(message);
        for (const opener of openers.of(name)) {
          if (opener !== own) soon(() => isOpen(opener) && opener.onMessage(clone(posted)));
        }
      },
      close: () => openers.remove(name, own),
    };
  };
}
