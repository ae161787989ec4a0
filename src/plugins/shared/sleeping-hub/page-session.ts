import { stopAll } from '../../../support/functions.js';
import { createId, isObject, isString } from '../../../support/values.js';
import { holdLock, webLocks } from '../../../transport/locks.js';

/** The invitation of a hub that has woken. A service worker also sends it ahead of each welcome. */
export interface Presence {
  overlord: 'worker';
  /** Identifies this instance of the hub. For a service worker, it is the name of the lock that it holds until it stops. */
  life: string;
}

/** Invites the pages whose sessions have this name. Unlike `client.postMessage`, it evicts none from the back/forward cache. */
export function invitePages(name: string, life: string): void {
  const invitations = new BroadcastChannel(name);
  invitations.postMessage({ overlord: 'worker', life } satisfies Presence);
  invitations.close();
}

/**
 * The time for which a page is shown and not frozen. Its lock tells a woken hub to wait for the page, and later that
 * the page is gone.
 */
export class PageSession {
  readonly id = createId();
  /** Whether the page may say hello: it holds its lock, or cannot get one. */
  isAnnounced = !webLocks();
  /** Frees the lock and closes the channel, since either would keep the page out of the back/forward cache. */
  readonly end: () => void;

  /** `name` is that of the channel for invitations, and the prefix of the lock. */
  constructor(name: string, onAnnounced: () => void, onInvited: (life: string) => void) {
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
