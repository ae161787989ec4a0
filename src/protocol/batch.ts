// The framing of messages in a batch, in both directions.
import { now } from '../support/clock.js';
import { isCount } from '../support/values.js';
import type { Message } from './messages.js';
import { expect, parseExtras } from './parse.js';
import { batchHeaderLength, Omitted, Op, opBits, type Extras } from './protocol.js';

/** No engine takes many more arguments, and without a bound a sparse batch could claim billions. */
const maxValues = 65_535;

export class BatchWriter {
  readonly elements: unknown[];
  messages = 0;
  readonly #omitsIds: boolean;
  #id = -2;
  #a: unknown = 0;
  #b: unknown = 0;
  #c: unknown = 0;
  #d: unknown = 0;
  #count = 0;

  constructor(tag: string, omitsIds = false) {
    this.#omitsIds = omitsIds;
    this.elements = [tag, 0];
  }

  /** The `count` values must follow. */
  writeFields(
    op: Op,
    id: number,
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    extras: Extras | 0,
    count: number,
  ): void {
    const { elements } = this;
    const start = elements.length;
    if (op === Op.Call || op === Op.Clock) elements[1] ||= Math.floor(now());
    let head: number = op;
    elements.push(head);
    if (this.#omitsIds && id === this.#id + 1) head |= Omitted.Id;
    else elements.push(id);
    this.#id = id;
    if (a === this.#a) head |= Omitted.A;
    else elements.push((this.#a = a));
    if (b === this.#b) head |= Omitted.B;
    else elements.push((this.#b = b));
    if (c === this.#c) head |= Omitted.C;
    else elements.push((this.#c = c));
    if (d === this.#d) head |= Omitted.D;
    else elements.push((this.#d = d));
    if (extras) elements.push(extras);
    else head |= Omitted.Extras;
    if (count === this.#count) head |= Omitted.Count;
    else elements.push((this.#count = count));
    elements[start] = head;
    this.messages++;
  }
}

/** Stands for each message of a batch in turn, so it is valid only until the next is read. */
export class BatchReader implements Message {
  op = Op.Call;
  id = 0;
  a: unknown = 0;
  b: unknown = 0;
  c: unknown = 0;
  d: unknown = 0;
  extras: Extras | undefined;
  values!: unknown[];
  isDone: boolean;
  readonly sentAt: unknown;
  readonly #batch: unknown[];
  #next = batchHeaderLength;
  #count: unknown = 0;

  constructor(batch: unknown[]) {
    this.#batch = batch;
    this.sentAt = batch[1];
    this.isDone = batch.length <= batchHeaderLength;
  }

  /** Throws at a fault in the framing, past which nothing can be read. */
  read(): void {
    const batch = this.#batch;
    let next = this.#next;
    const head = batch[next++];
    this.isDone = true;
    expect(isCount(head));
    const id = head & Omitted.Id ? this.id + 1 : batch[next++];
    expect(isCount(id));
    this.op = head & opBits;
    this.id = id;
    if (!(head & Omitted.A)) this.a = batch[next++];
    if (!(head & Omitted.B)) this.b = batch[next++];
    if (!(head & Omitted.C)) this.c = batch[next++];
    if (!(head & Omitted.D)) this.d = batch[next++];
    const extras = head & Omitted.Extras ? 0 : batch[next++];
    if (!(head & Omitted.Count)) this.#count = batch[next++];
    const count = this.#count;
    expect(isCount(count) && count <= maxValues && next + count <= batch.length);
    this.extras = extras ? parseExtras(extras) : undefined;
    this.values = count === 1 ? [batch[next]] : batch.slice(next, next + count);
    this.#next = next + count;
    this.isDone = this.#next === batch.length;
  }
}
