import { stopAll } from '../../support/functions.js';
import { createId, isObject, isString } from '../../support/values.js';
import { holdLock, webLocks } from '../../transport/locks.js';
import { scopeName } from './messages.js';

/** A page's time between being shown and hidden. Its lock tells a woken worker to wait for it, and later that it is gone. */
export class PageSession {
  readonly id = createId();
  /** The lock is held, or cannot be had. */
  isAnnounced = !webLocks();
  /** A held lock or an open channel would keep the page out of the back/forward cache. */
  readonly end: () => void;

  constructor(registration: ServiceWorkerRegistration, announced: () => void, invited: (life: string) => void) {
    const name = scopeName(registration);
    const invitations = new BroadcastChannel(name);
    invitations.onmessage = ({ data }: MessageEvent<unknown>) => {
      if (isObject(data) && data.overlord === 'worker' && isString(data.life)) invited(data.life);
    };
    const announce = (): void => {
      this.isAnnounced = true;
      announced();
    };
    this.end = stopAll(holdLock(name + this.id, announce, announce), () => invitations.close());
  }
}
