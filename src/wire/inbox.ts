import { now } from '../support/deadlines.js';
import { isCount } from '../support/values.js';
import { expectCrowd, flushAll } from './outbox.js';
import { Pacer } from './pacer.js';
import { expect, isAmount, parseExtras, parseRoute } from './parse.js';
import { batchHeaderLength, messageHeaderLength, Op, type Extras, type Route } from './protocol.js';

/** One message. The inbox reuses the object, so it is valid only until `receive` returns. */
export interface Message {
  op: Op;
  id: number;
  a: unknown;
  b: unknown;
  c: unknown;
  d: unknown;
  extras: Extras | undefined;
  values: unknown[];
}

export interface Reader {
  /** Throws if the message is malformed. */
  receive(message: Message): void;
  /** `deadline` is on this context's clock. */
  receiveCall(message: Message, route: Route, deadline: number, isExpired: boolean): void;
  malformed(cause: unknown): void;
}

/** No engine takes many more arguments, and without a bound a sparse batch could claim billions. */
const mostValues = 65_535;
/** Enough for an async method that has nothing to wait for to deliver its answer. */
const microtasksToAnswer = 4;

/** The receiving half of a link: checks the framing of batches, and hands their messages to a reader in order. */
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
    const message: Message = { op: Op.Call, id: 0, a: 0, b: 0, c: 0, d: 0, extras: undefined, values: [] };
    for (let batch; (batch = this.#batches[0]); this.#batches.shift()) {
      let time = now();
      let postedRoute: unknown;
      let route: Route | undefined;
      this.compareClocks(batch[1], time);
      this.#pacer.startBatch(batch.length);

      for (let start = batchHeaderLength, end; start < batch.length && !this.closed; start = end) {
        // Past a fault in the framing nothing can be read; past one in a message, the next can.
        end = batch.length;
        try {
          end = readMessage(batch, start, message);
          if (start === batchHeaderLength) expectCrowd(end < batch.length);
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
          if (end === batch.length) break;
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

/** Returns where the next message starts. */
function readMessage(batch: unknown[], start: number, message: Message): number {
  const op = batch[start];
  const id = batch[start + 1];
  const count = batch[start + 7];
  const first = start + messageHeaderLength;
  expect(isCount(op) && isCount(id) && isCount(count) && count <= mostValues && first + count <= batch.length);
  message.op = op;
  message.id = id;
  message.a = batch[start + 2];
  message.b = batch[start + 3];
  message.c = batch[start + 4];
  message.d = batch[start + 5];
  message.extras = batch[start + 6] ? parseExtras(batch[start + 6]) : undefined;
  message.values = count === 1 ? [batch[first]] : batch.slice(first, first + count);
  return first + count;
}
