import type { Message } from './batch.js';
import { Inbox, type Reader } from './inbox.js';
import { Outbox, type Outlet } from './outbox.js';
import { Op, type Route } from './protocol.js';

/** One connection to another context, over whatever transport. A link never resumes: a new one replaces it. */
export abstract class Link implements Reader {
  readonly outbox: Outbox;
  readonly inbox: Inbox = new Inbox(this);
  /** Run when the link ends. */
  readonly cleanups: (() => void)[] = [];
  ended = false;
  /** Set by a transport that watches the other side's Web Lock. */
  onLocked: (() => void) | undefined;

  /** `tag` starts each batch, and tells this link's from all other traffic on the channel. */
  constructor(tag: string, outlet: Outlet) {
    this.outbox = new Outbox(tag, outlet);
  }

  abstract receive(message: Message): void;
  abstract receiveCall(message: Message, route: Route, deadline: number, isExpired: boolean): void;
  abstract malformed(cause: unknown): void;
  protected abstract onEnd(why: string, cause?: unknown): void;

  /** The other side is gone. `why` completes a sentence about it: "was terminated". */
  end(why: string, cause?: unknown): void {
    if (this.ended) return;
    this.ended = this.inbox.closed = this.outbox.closed = true;
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    this.onEnd(why, cause);
  }

  /** This side ends the link, after all that it has sent. */
  leave(why = 'was cut off'): void {
    this.outbox.send(Op.Goodbye);
    this.outbox.flush();
    this.end(why);
  }
}
