import { stopAll } from '../../support/functions.js';
import { createId, isObject, isString } from '../../support/values.js';
import { holdLock, webLocks } from '../../transport/locks.js';
import { scopeName } from './messages.js';

/**
 * The time for which a page is shown and not frozen. Its lock tells a woken worker to wait for the page, and later that
 * the page is gone.
 */
export class PageSession {
  readonly id = createId();
  /** Whether the page may say hello: it holds its lock, or cannot get one. */
  isAnnounced = !webLocks();
  /** Frees the lock and closes the channel, since either would keep the page out of the back/forward cache. */
  readonly end: () => void;

  constructor(
    registration: ServiceWorkerRegistration,
    onAnnounced: () => void,
    onInvited: (instanceLock: string) => void,
  ) {
    const name = scopeName(registration);
    const invitations = new BroadcastChannel(name);
    invitations.onmessage = ({ data }: MessageEvent<unknown>) => {
      if (isObject(data) && data.overlord === 'worker' && isString(data.life)) onInvited(data.life);
    };
    const announce = (): void => {
      this.isAnnounced = true;
      onAnnounced();
    };
    this.end = stopAll(holdLock(name + this.id, announce, announce), () => invitations.close());
  }
}
