import { now } from '../support/deadlines.js';
import { BatchReader, type Message } from './batch.js';
import { expectCrowd, flushAll, promiseFlush } from './outbox.js';
import { Pacer } from './pacer.js';
import { expect, isAmount } from './parse.js';
import { Op, type Route } from './protocol.js';
import { routeFromText } from './route-text.js';

export interface Reader {
  /** Throws if the message is malformed. */
  receive(message: Message): void;
  /** `deadline` is on this context's clock. */
  receiveCall(message: Message, route: Route, deadline: number, isExpired: boolean): void;
  malformed(cause: unknown): void;
}

/** Enough for an async method that has nothing to wait for to deliver its answer. */
const microtasksToAnswer = 4;

/** The receiving half of a link: hands the messages of batches to a reader in order. */
export class Inbox {
  closed = false;
  readonly #reader: Reader;
  readonly #pacer = new Pacer();
  readonly #batches: unknown[][] = [];
  /**
   * This clock minus the sender's, at most. The smallest difference seen is off by the quickest delivery only, and
   * unlike a wall clock it cannot be set. Erring late means that a call is never taken for expired before it is.
   */
  #clockOffset = Infinity;

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  /** Learns from a reading of the sender's clock. */
  compareClocks(sentAt: unknown, time = now()): void {
    if (isAmount(sentAt) && sentAt < Infinity) this.#clockOffset = Math.min(this.#clockOffset, time - sentAt);
  }

  accept(batch: unknown[]): void {
    if (this.#batches.push(batch) === 1) void this.#readAll();
  }

  async #readAll(): Promise<void> {
    for (let batch; (batch = this.#batches[0]); this.#batches.shift()) {
      const message = new BatchReader(batch);
      let isLone = false;
      let time = 0;
      let postedRoute: unknown;
      let route: Route | undefined;
      this.#pacer.startBatch(batch.length);

      for (let isFirst = true; !message.isDone && !this.closed; isFirst = false) {
        try {
          message.read();
          isLone = isFirst && message.isDone;
          expectCrowd(!isLone);
          if (message.op !== Op.Call) {
            this.#reader.receive(message);
            continue;
          }
          // Only calls need the clock.
          if (!route) this.compareClocks(batch[1], (time = now()));
          if (!route || message.a !== postedRoute) {
            route = routeFromText(message.a);
            postedRoute = message.a;
          }
          if (this.#pacer.shouldPauseBefore(route, message.c)) {
            for (let turn = 0; turn < microtasksToAnswer; turn++) await Promise.resolve();
            flushAll();
            if (this.closed) break;
            time = now();
          }
          expect(isAmount(message.b));
          const deadline = Math.ceil(message.b + this.#clockOffset);
          if (isLone) promiseFlush();
          this.#reader.receiveCall(message, route, deadline, deadline < time);
          if (message.isDone) break;
          const startedAt = time;
          time = now();
          this.#pacer.ran(message.id !== 0, time - startedAt);
        } catch (error) {
          this.#reader.malformed(error);
        }
      }
      if (isLone) flushAll();
    }
  }
}
