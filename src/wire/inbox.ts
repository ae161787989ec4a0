import { now } from '../support/deadlines.js';
import { BatchReader, type Message } from './batch.js';
import { expectCrowd, flushAll } from './outbox.js';
import { Pacer } from './pacer.js';
import { expect, isAmount, parseRoute } from './parse.js';
import { Op, type Route } from './protocol.js';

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
      let time = now();
      let postedRoute: unknown;
      let route: Route | undefined;
      this.compareClocks(batch[1], time);
      this.#pacer.startBatch(batch.length);

      for (let isFirst = true; !message.isDone && !this.closed; isFirst = false) {
        try {
          message.read();
          if (isFirst) expectCrowd(!message.isDone);
          if (message.op !== Op.Call) {
            this.#reader.receive(message);
            continue;
          }
          if (!route || message.a !== postedRoute) {
            route = parseRoute(message.a);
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
          this.#reader.receiveCall(message, route, deadline, deadline < time);
          if (message.isDone) break;
          const startedAt = time;
          time = now();
          this.#pacer.ran(message.id !== 0, time - startedAt);
        } catch (error) {
          this.#reader.malformed(error);
        }
      }
    }
  }
}
