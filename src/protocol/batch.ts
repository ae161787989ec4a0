// The framing of messages in a batch, in both directions.
import { now } from '../support/clock.js';
import { isCount } from '../support/values.js';
import type { Message, Pinned } from './messages.js';
import { expect, parseExtras } from './parse.js';
import { batchHeaderLength, maxValuesInMessage, Omitted, Op, opBits, type Extras } from './protocol.js';

export interface MessageCost {
  /** `omitted` are the fields that this message took over from the one before, and `sent` is all the rest. Throws a refusal. */
  addMessage(op: Op, sent: unknown[], omitted: unknown[]): void;
}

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
  table: Pinned | undefined;
  isDone: boolean;
  readonly sentAt: unknown;
  readonly #batch: unknown[];
  #next = batchHeaderLength;
  #count: unknown = 0;

  readonly #cost: MessageCost | undefined;

  /** With `cost`, a batch of several messages is held to a cost in proportion to its size. */
  constructor(batch: unknown[], cost?: MessageCost) {
    this.#cost = cost;
    this.#batch = batch;
    this.sentAt = batch[1];
    this.isDone = batch.length <= batchHeaderLength;
  }

  /** Throws at a fault in the framing, past which nothing can be read. */
  read(): void {
    const batch = this.#batch;
    const start = this.#next;
    let next = start;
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
    expect(isCount(count) && count <= maxValuesInMessage && next + count <= batch.length);
    const end = next + count;
    // Holes cost their sender nothing, so a sparse batch could claim millions of values.
    for (let index = next; index < end; index++) expect(batch[index] !== undefined || index in batch);
    const isOnlyMessage = start === batchHeaderLength && end === batch.length;
    if (this.#cost && !isOnlyMessage) this.#countCost(head, batch.slice(start, end));
    this.extras = extras ? parseExtras(extras) : undefined;
    this.values = count === 1 ? [batch[next]] : batch.slice(next, end);
    this.#next = end;
    this.isDone = end === batch.length;
  }

  #countCost(head: number, sent: unknown[]): void {
    const omitted: unknown[] = [];
    if (head & Omitted.A) omitted.push(this.a);
    if (head & Omitted.B) omitted.push(this.b);
    this.#cost!.addMessage(this.op, sent, omitted);
  }
}

/** The same messages as two batches, or nothing if there is only one message. */
export function halve(batch: BatchWriter): [BatchWriter, BatchWriter] | undefined {
  if (batch.messages < 2) return undefined;
  const [tag, sentAt] = batch.elements;
  const halves: [BatchWriter, BatchWriter] = [new BatchWriter(tag as string), new BatchWriter(tag as string)];
  const message = new BatchReader(batch.elements);
  for (let index = 0; index < batch.messages; index++) {
    message.read();
    const { op, id, a, b, c, d, extras = 0, values } = message;
    const half = halves[index * 2 < batch.messages ? 0 : 1];
    half.elements[1] = sentAt;
    half.writeFields(op, id, a, b, c, d, extras, values.length);
    for (const value of values) half.elements.push(value);
  }
  return halves;
}
