import { soon } from '../support/clock.js';
import { failure } from '../support/errors.js';
import { Groups } from '../support/groups.js';
import type { ContextInfo } from '../types/results.js';
import type { BatchReader } from './batch.js';
import { capabilitiesOf } from './capabilities.js';
import { IdTable } from './id-table.js';
import { Inbox, type Reader } from './inbox.js';
import { handlerOf, wholeCall, type Handler, type Handlers, type Message } from './messages.js';
import { Outbox, type MessageSink } from './outbox.js';
import { expect, isAmount } from './parse.js';
import { Clock, Op, opBits, Ping, Status, type Route } from './protocol.js';
import { RemoteClock } from './remote-clock.js';

/** A call, or a ping, that messages of one link refer to by its id. */
export interface Exchange extends Handlers {
  id: number;
  /** The link has ended. `why` completes a sentence about the other side: "was terminated". */
  lose(why: string, cause?: unknown): void;
  /** The channel refused the message that was to begin it. */
  failUnsent?(error: unknown): void;
  /** A message for the exchange's stream at this position could not be deserialized. */
  breakStream?(position: number, error: unknown): void;
}

/**
 * One connection to another context, over whatever transport. A link never resumes: a new one replaces it. Every id is
 * looked up in the tables of the link that it came by, so no context can name another's calls, callbacks or streams.
 */
export abstract class Link implements Reader {
  readonly context: ContextInfo;
  readonly outbox: Outbox;
  readonly clock = new RemoteClock(() => this.#askForTime());
  readonly inbox: Inbox = new Inbox(this, this.clock);
  /** The exchanges that this side has begun, and below them those that the other side has. */
  readonly outgoing = new IdTable<Exchange>();
  readonly incoming = new Map<number, Exchange>();
  /** The callbacks that the other side may call now. */
  readonly lent = new Map<number, (...args: unknown[]) => unknown>();
  /** Run when the link ends. */
  readonly cleanups: (() => void)[] = [];
  /** What the other side understands. Until it has said, that is only what every release does. */
  capabilities = capabilitiesOf(0);
  /** The other side has permissions, so nothing that it sends is believed. */
  isRestricted = false;
  /** The other side has sent all that it had set up. */
  isSynced = false;
  ended = false;
  readonly #syncListeners: (() => void)[] = [];
  readonly #listeners = new Groups<(message: Message, ...fields: unknown[]) => void, Op>();
  /** Batches that came, readable or not. */
  #arrived = 0;
  /** Ends the stream that the next message is for. */
  #failAnnouncedStream: ((error: unknown) => void) | undefined;

  /** `tag` starts each batch, and tells this link's from all other traffic on the channel. */
  constructor(context: ContextInfo, tag: string, sink: MessageSink) {
    this.context = context;
    this.outbox = new Outbox(tag, sink, (message, cause) => this.#refused(message, cause));
  }

  abstract receiveCall(...call: Parameters<Reader['receiveCall']>): void;
  abstract malformed(cause: unknown): void;
  protected abstract report(error: unknown): void;
  protected abstract synced(): void;

  /** A call has been sent over this link, to the other side's entry with this id. */
  callSent?(route: Route, entryId: number): void;

  /** Adds a handler for an operation that the core does not handle itself. It lasts as long as the link. */
  listen<O extends Op>(op: O, handler: Handler<O>): void {
    this.#listeners.add(op, handler as (message: Message, ...fields: unknown[]) => void);
  }

  /** Calls back when the other side has sent all that it had set up. */
  whenSynced(listener: () => void): void {
    this.#syncListeners.push(listener);
  }

  /** Calls back when the other side says that it holds the Web Lock that stands for its side of this link. */
  whenLocked(listener: () => void): void {
    this.listen(Op.Locked, listener);
  }

  /** Runs `work` once all that has arrived so far has been read. */
  afterReading(work: () => void): void {
    this.inbox.afterReading(work);
  }

  /** Clock readings skip the inbox, which may be waiting for one. */
  accept(batch: unknown[]): void {
    const [, sentAt, head, , kind, batchesBefore] = batch;
    if (typeof head !== 'number' || (head & opBits) !== (Op.Clock as number)) this.inbox.accept(batch);
    else if (kind === Clock.Question) this.#tellTime(Clock.Answer);
    else if (isAmount(batchesBefore)) {
      this.clock.answered(sentAt);
      if (batchesBefore > this.#arrived) this.unreadable();
      this.#arrived = batchesBefore;
    }
    this.#arrived++;
  }

  /**
   * A message arrived that could not be deserialized. Chromium leaves only a null of some, and that `mayBeForeign`: then
   * the sender's count of its batches will tell.
   */
  unreadable(mayBeForeign?: boolean): void {
    const { context } = this;
    this.inbox.afterReading(() => {
      if (mayBeForeign && !this.#failAnnouncedStream) return this.#tellTime(Clock.Question);
      const error = failure(
        'NOT_CLONEABLE',
        `A message from "${context.name}" could not be deserialized here`,
        context,
      );
      this.#arrived++;
      this.#failAnnouncedStream?.(error);
      this.report(error);
    });
  }

  onNotice({ id }: Message, position: unknown): void {
    expect(isAmount(position));
    this.#failAnnouncedStream = (error) => this.outgoing.get(id)?.breakStream?.(position, error);
  }

  /** An operation that nobody handles is ignored, so that later revisions can add some. */
  receive(message: BatchReader): void {
    const { op, a, b, c, d } = message;
    this.#failAnnouncedStream = undefined;
    const handlers = this.#handlersFor(op, message.id);
    if (!handlers) return;
    const handler = handlerOf(handlers, op);
    if (handler) return handler.call(handlers, message, a, b, c, d);
    for (const listener of this.#listeners.of(op)) listener(message, a, b, c, d);
  }

  /** Handles the cancellation of a call that has finished or never existed. A ping is one of those. */
  onCancel({ id }: Message, _position: unknown, wantsFree: unknown): void {
    if (wantsFree) this.outbox.send(Op.Free, id);
  }

  onRevision(_message: Message, revision: unknown): void {
    expect(isAmount(revision));
    this.learnRevision(revision);
  }

  learnRevision(revision: number): void {
    this.capabilities = capabilitiesOf(revision);
    this.outbox.omitsIds = this.capabilities.omittedIds;
  }

  onSynced(): void {
    if (this.isSynced) return;
    this.isSynced = true;
    for (const listener of this.#syncListeners.splice(0)) listener();
    this.synced();
  }

  onGoodbye(): void {
    this.end('left');
  }

  /** The route as the other side is to see it. */
  routeForPeer(route: Route): Route {
    return route;
  }

  /** What the other side is to be given of a call's `meta`, as a list of its own. */
  metaForPeer(meta: readonly string[]): string[] {
    return [...meta];
  }

  /** An error of the call on this route, as the other side is to see it. */
  errorForPeer(error: unknown, _route: Route): unknown {
    return error;
  }

  /** Calls back once the other side has read all that was sent before, or the link has ended. */
  ping(done: (isAnswered: boolean) => void, kind = Ping.AtOnce): void {
    const finish = (isAnswered: boolean): void => {
      this.outgoing.delete(ping.id);
      done(isAnswered);
    };
    const ping: Exchange = { id: 0, onFree: () => finish(true), lose: () => finish(false) };
    this.outgoing.add(ping);
    // Every revision answers this for an id that it does not know.
    this.outbox.send(Op.Cancel, ping.id, wholeCall, kind);
  }

  /** The other side is gone, but what it sent before still counts. */
  lose(why: string, cause?: unknown): void {
    this.inbox.afterReading(() => this.end(why, cause));
  }

  /** This side ends the link, after all that it has sent. */
  leave(why = 'was cut off'): void {
    this.outbox.send(Op.Goodbye, 0);
    this.outbox.flush();
    this.end(why);
  }

  end(why: string, cause?: unknown): void {
    if (this.ended) return;
    this.ended = this.inbox.closed = this.outbox.closed = true;
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    this.tearDown(why, cause);
  }

  protected tearDown(why: string, cause?: unknown): void {
    for (const exchange of [...this.incoming.values(), ...this.outgoing.items()]) exchange.lose(why, cause);
  }

  /** Tells whoever waits for a message that it is not coming. */
  #refused({ op, id, a, b, c, d, extras }: BatchReader, cause: unknown): void {
    const { context, outbox } = this;
    const message = `A message for "${context.name}" was refused by the channel, perhaps for its size`;
    const error = failure('NOT_CLONEABLE', message, context, cause);
    // An error in place of an error could be refused in turn, without end.
    const isError = extras !== undefined && extras.marks.length > 0;
    if (op === Op.Call && id !== 0) return soon(() => this.outgoing.get(id)?.failUnsent?.(error));
    const { onVerdict } = this as Handlers;
    // An entry or a definition that the other side will never see is as good as refused by it.
    if ((op === Op.Entry || op === Op.Interface) && onVerdict) {
      return soon(() => onVerdict.call(this, { id, extras: undefined, values: [error] }, 0));
    }
    if (op === Op.Reply && !isError)
      outbox.sendReason(error, op, id, Status.Rejected, ...([b, c, d] as [number, 0, 0]));
    else if (op === Op.Item && !isError) {
      outbox.sendReason(error, Op.End, id, a as number, Status.Rejected);
      soon(() => this.incoming.get(id)?.onCancel?.({ id, extras: undefined, values: [error] }, a, 0));
    } else soon(() => this.report(error));
    outbox.flush();
  }

  /** The operations up to `Signal` are about one exchange. All later ones are about the link. */
  #handlersFor(op: Op, id: number): Handlers | undefined {
    if (op > Op.Signal) return this;
    if (op === Op.Cancel) return this.incoming.get(id) ?? this;
    const isFromCaller = op === Op.Expire || op === Op.Pull || op === Op.Signal;
    return (isFromCaller ? this.incoming : this.outgoing).get(id);
  }

  /** Returns whether the answer will carry a clock reading. */
  #askForTime(): boolean {
    const { clockQuestions } = this.capabilities;
    if (clockQuestions) this.#tellTime(Clock.Question);
    else this.ping(() => this.clock.answered());
    return clockQuestions;
  }

  #tellTime(kind: Clock): void {
    const { outbox } = this;
    outbox.flush();
    outbox.send(Op.Clock, 0, kind, outbox.posted);
    outbox.flush();
  }
}
