import { now } from '../support/clock.js';
import { isFunction } from '../support/values.js';
import { BatchReader, type MessageCost } from './batch.js';
import type { Message, Pinned } from './messages.js';
import { expectBurst, flushAll, promiseFlush } from './outbox.js';
import { Pacer } from './pacer.js';
import { expect, isAmount } from './parse.js';
import { Op, type Annex, type Route } from './protocol.js';
import type { RemoteClock } from './remote-clock.js';
import { routeFromText } from './route-text.js';

export interface Reader {
  /** Gives a fresh count for each batch, if the other side is not trusted. */
  countCost?(): MessageCost | undefined;
  /** Resolves a message's references and codecs. They stay pinned until the message has been handled. */
  readAnnex?(annex: Annex): Pinned;
  /** Takes any message but a call. Throws if it is malformed. */
  receive(message: BatchReader): void;
  /** `deadline` is on this context's clock. Throws if the message is malformed. */
  receiveCall(
    message: Message,
    route: Route,
    deadline: number,
    isExpired: boolean,
    target: unknown,
    caller: unknown,
  ): void;
  malformed(cause: unknown): void;
}

/** Enough for an async method that has nothing to wait for to deliver its answer. */
const microtasksToAnswer = 4;
/** A batch that seems to have taken longer than this, in milliseconds, puts the clocks in doubt. */
const maxDeliveryTime = 250;

/** The receiving half of a link: hands the messages of batches to their handlers in order. */
export class Inbox {
  closed = false;
  readonly #reader: Reader;
  readonly #clock: RemoteClock;
  readonly #pacer = new Pacer();
  readonly #unread: (unknown[] | (() => void))[] = [];
  /** How many of those had come when the clocks were last compared afresh. */
  #trusted = 0;

  constructor(reader: Reader, clock: RemoteClock) {
    this.#reader = reader;
    this.#clock = clock;
  }

  accept(batch: unknown[]): void {
    if (this.#unread.push(batch) === 1) void this.#readAll();
  }

  /** Reading pauses now and then, and news of the sender's end must not overtake its last messages. */
  afterReading(work: () => void): void {
    if (this.#unread.length === 0) return work();
    this.#unread.push(work);
    // A sender that has gone will not say what time it is.
    this.#clock.stopWaiting?.();
  }

  async #readAll(): Promise<void> {
    const clock = this.#clock;
    for (let batch; (batch = this.#unread[0]); this.#unread.shift(), this.#trusted &&= this.#trusted - 1) {
      if (isFunction(batch)) {
        batch();
        continue;
      }
      const message = new BatchReader(batch, this.#reader.countCost?.());
      let isLone = false;
      let time = 0;
      let postedRoute: unknown;
      let route: Route | undefined;
      this.#pacer.startBatch(batch.length);

      for (let isFirst = true; !message.isDone && !this.closed; isFirst = false) {
        try {
          message.read();
          const { extras } = message;
          if (extras && (extras.references ?? extras.codecs)) message.table = this.#reader.readAnnex?.(extras);
          isLone = isFirst && message.isDone;
          expectBurst(!isLone);
          if (message.op !== Op.Call) {
            this.#reader.receive(message);
            continue;
          }
          const { a: routeText, b: deadline, c: target, d: caller, sentAt } = message;
          expect(isAmount(deadline));
          // Only calls need the clock.
          if (!route) clock.compare(sentAt, (time = now()));
          if (!route || routeText !== postedRoute) route = routeFromText((postedRoute = routeText));
          if (this.#pacer.shouldPauseBefore(route, target)) {
            for (let turn = 0; turn < microtasksToAnswer; turn++) await Promise.resolve();
            flushAll();
            time = now();
          }
          const seemsExpired = deadline + clock.offset < time;
          const seemsLate = isFirst && (sentAt as number) + clock.offset + maxDeliveryTime < time;
          if ((seemsExpired || seemsLate) && this.#trusted === 0 && clock.check() && seemsExpired) {
            if (!isFunction(this.#unread.at(-1))) await clock.answer();
            this.#trusted = this.#unread.length;
            time = now();
          }
          if (this.closed) break;
          const dueAt = Math.ceil(deadline + clock.offset);
          if (isLone) promiseFlush();
          this.#reader.receiveCall(message, route, dueAt, dueAt < time, target, caller);
          if (isLone) break;
          const startedAt = time;
          time = now();
          this.#pacer.ran(message.id !== 0, time - startedAt);
        } catch (error) {
          this.#reader.malformed(error);
        } finally {
          // References that nobody has taken meanwhile are given back, whatever became of the message.
          message.table?.unpin();
          message.table = undefined;
        }
      }
      if (isLone) flushAll();
    }
  }
}
