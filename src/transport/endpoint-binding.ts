import type { Link } from '../protocol/link.js';
import type { MessageSink } from '../protocol/outbox.js';
import { Op } from '../protocol/protocol.js';
import { stopAll } from '../support/functions.js';
import { isObject, isString } from '../support/values.js';
import type { Channel, ChannelListener } from './channel.js';
import { claimEndpoint, type Side } from './claims.js';
import type { Greeting } from './greetings.js';
import { holdLock, isLockHeld, lockName, watchLock, webLocks } from './locks.js';
import { guardOrigins } from './origins.js';
import { followPage } from './page.js';
import { watchWindow } from './window.js';
import { workerChannel } from './worker.js';

/** What a binding needs of the links that are made over its endpoint. `Link` describes the members. */
export type BoundLink = Pick<
  Link,
  | 'context'
  | 'outbox'
  | 'cleanups'
  | 'ended'
  | 'accept'
  | 'unreadable'
  | 'afterReading'
  | 'whenLocked'
  | 'lose'
  | 'leave'
  | 'end'
>;

export interface BindingOwner {
  /** From the right window and an admitted origin, but otherwise unchecked. */
  greeted(greeting: Greeting, event?: MessageEvent): void;
  /** Tell the other side that this one is here. */
  announce(): void;
  /** The other side failed, or went for good. */
  broke(why: string, cause: unknown, isFinal: boolean): void;
  report(error: unknown): void;
}

/** One side's hold on an endpoint: it outlives the links that are made over it, and ends them when the other side goes. */
export class EndpointBinding<L extends BoundLink> {
  link: L | undefined;
  /** Set while this side takes the lock by which the other will notice its death. Never rejects. */
  locking: Promise<void> | undefined;
  readonly close: () => void;
  readonly #channel: Channel;
  readonly #side: Side;
  readonly #listener: ChannelListener;
  #tag: string | undefined;

  constructor(channel: Channel, side: Side, admits: (origin: string) => boolean, owner: BindingOwner) {
    const release = claimEndpoint(channel, side);
    this.#channel = channel;
    this.#side = side;
    let isHidden = false;
    let fatalError: unknown;
    const isAdmitted = guardOrigins(admits, (error) => owner.report(error));

    this.#listener = {
      message: (data, event) => {
        if (Array.isArray(data)) {
          if (!event && data[0] === this.#tag) this.link?.accept(data);
        } else if (data === null) this.link?.unreadable(true);
        else if (isObject(data) && isString(data.overlord) && !isHidden) {
          this.#inTurn(() => {
            try {
              if (stop && (!event || isAdmitted(event))) owner.greeted(data as unknown as Greeting, event);
            } catch (error) {
              owner.report(error);
            }
          });
        }
      },
      unreadable: () => this.link?.unreadable(),
      failed: (cause, isFatal) => {
        // After a fatal error, the worker's last messages and the news of its exit are still to come.
        if (isFatal) fatalError = cause;
        else owner.broke('failed', cause, false);
      },
      gone: (why) =>
        this.#inTurn(() => {
          this.link?.end(why, fatalError);
          owner.broke(why, fatalError, true);
        }),
      closing: () => this.link?.leave(),
    };

    let stop: (() => void) | undefined = stopAll(
      channel.listen(this.#listener),
      followPage(channel, (isNowHidden) => {
        isHidden = isNowHidden;
        if (isHidden) this.link?.leave();
        else owner.announce();
      }),
      release,
    );
    this.close = () => {
      stop?.();
      stop = undefined;
      this.link?.leave();
    };
  }

  /** Starts a link, on the endpoint itself or, between windows, on a private port. */
  open(tag: string, create: (sink: MessageSink) => L, window?: { port: MessagePort; source: unknown }): L {
    const channel = window ? workerChannel(window.port) : this.#channel;
    const link = create(channel);
    this.link = link;
    this.#tag = tag;
    link.cleanups.push(() => (this.link = undefined));
    if (window) {
      link.cleanups.push(
        channel.listen({ ...this.#listener, gone: (why) => link.lose(why) }),
        watchWindow(window.source as Window, () => link.lose('was removed or closed')),
        () => window.port.close(),
      );
    } else if (channel.isSilent && webLocks()) this.#exchangeLocks(link, tag);
    return link;
  }

  /** Runs `work` once all that the other side sent before has been read. */
  #inTurn(work: () => void): void {
    if (this.link) this.link.afterReading(work);
    else work();
  }

  #exchangeLocks(link: L, tag: string): void {
    const theirs = lockName(tag, this.#side === 'hub' ? 'spoke' : 'hub');
    this.locking = new Promise((done) => {
      const tell = (): void => done(link.outbox.send(Op.Locked, 0));
      link.cleanups.push(holdLock(lockName(tag, this.#side), tell, () => done()));
    });
    let isWatching = false;
    link.whenLocked(() => {
      if (isWatching) return;
      isWatching = true;
      // Locks are kept by origin. One that is not held here is held elsewhere, and says nothing.
      void isLockHeld(theirs).then((isHeld) => {
        if (isHeld && !link.ended) link.cleanups.push(watchLock(theirs, () => link.lose('crashed or was terminated')));
      });
    });
  }
}
