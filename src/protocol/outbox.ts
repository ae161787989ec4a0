import { soon } from '../support/clock.js';
import { BatchWriter } from './batch.js';
import type { Fields } from './messages.js';
import { Op, type Extras, type Mark } from './protocol.js';
import { withCloneable } from './values/clone.js';
import { pack, type Lender } from './values/pack.js';
import { copySmall } from './values/small-copy.js';

/** Where batches go. */
export interface MessageSink {
  /** Clones before it returns, and throws if it cannot. */
  post: (message: unknown, moved?: object[]) => void;
  /** For a channel that cannot move. */
  copiesOnly?: boolean;
  /** Throws if the channel could not carry this value. Default: `structuredClone`. */
  probe?: (value: unknown) => void;
}

/** The values of a message. */
export interface MessageContent {
  readonly values: readonly unknown[];
  /** What is to be moved with them. */
  readonly moved?: object[];
  /** Without one, functions and signals among them cannot cross. */
  readonly lender?: Lender;
}

/** Long enough to spread the cost of posting, short enough to keep both threads busy. */
const messagesPerBatch = 256;
const noContent: MessageContent = { values: [] };

/** The outboxes that have been written to since the last microtask. */
const batching: Outbox[] = [];
let isBurstExpected = false;
let isFlushDue = false;

/**
 * A lone message is normally posted at once, to be under way while its sender works on. After a batch has arrived
 * more sends are likely to follow, and posting the first alone would break up every later round trip.
 */
export function expectBurst(expected: boolean): void {
  isBurstExpected = expected;
}

/** The caller will call `flushAll` before it returns, which spares a lone answer the cost of a microtask. */
export function promiseFlush(): void {
  isFlushDue = true;
}

export function flushAll(): void {
  isFlushDue = false;
  for (let outbox; (outbox = batching.pop());) {
    outbox.isBatching = false;
    outbox.flush();
  }
}

/** The sending half of a link. The cost of posting is per message, so what is sent in one go is posted in one go. */
export class Outbox {
  isBatching = false;
  closed = false;
  /** Batches so far. */
  posted = 0;
  /** Errors are cut down to name, message and code. */
  redacts = false;
  omitsIds = false;
  readonly #tag: string;
  readonly #sink: MessageSink;
  #batch: BatchWriter | undefined;

  constructor(tag: string, sink: MessageSink) {
    this.#tag = tag;
    this.#sink = sink;
  }

  /** The fields must be cloneable and never change. */
  send<O extends Op>(op: O, id: number, ...fields: Fields[O]): void;
  send(op: Op, id: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown): void {
    this.#write(noContent, op, id, a, b, c, d);
  }

  /** The content is anybody's: this throws a `CloneFailure` for it. */
  sendValues<O extends Op>(content: MessageContent, op: O, id: number, ...fields: Fields[O]): void;
  sendValues(content: MessageContent, op: Op, id: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown): void {
    this.#write(content, op, id, a, b, c, d);
  }

  /** For an abort or a refusal, which must arrive even if its reason cannot. */
  sendReason<O extends Op>(reason: unknown, op: O, id: number, ...fields: Fields[O]): void {
    try {
      this.sendValues({ values: [reason] }, op, id, ...fields);
    } catch {
      this.send(op, id, ...fields);
    }
  }

  #write(
    content: MessageContent,
    op: Op,
    id: number,
    a: unknown = 0,
    b: unknown = 0,
    c: unknown = 0,
    d: unknown = 0,
  ): void {
    if (this.closed) return;
    const { values, lender } = content;
    const moved = this.#sink.copiesOnly ? undefined : content.moved;
    let extras: Extras | 0 = 0;
    let copies = moved ? undefined : copySmall(values);
    if (!copies) {
      const [packed, marks] = pack(values, this.redacts, lender);
      // In one go, which gives up if they share anything.
      const small = !moved && marks.length > 0 && (copySmall([packed, marks]) as [unknown[], Mark[]] | undefined);
      if (moved || marks.length > 0) extras = { marks: small ? small[1] : marks, moved: moved as Transferable[] };
      if (!small) {
        // A stream has no deadline that would show the loss.
        if (op === Op.Item || op === Op.End) this.send(Op.Notice, id, a as number);
        const alone = new BatchWriter(this.#tag);
        alone.writeFields(op, id, a, b, c, d, extras, packed.length);
        return this.#postAlone(alone.elements, packed, moved);
      }
      [copies] = small;
    }
    const batch = (this.#batch ??= new BatchWriter(this.#tag, this.omitsIds));
    batch.writeFields(op, id, a, b, c, d, extras, copies.length);
    for (let index = 0; index < copies.length; index++) batch.elements.push(copies[index]);

    if (batch.messages >= messagesPerBatch || !(this.isBatching || isBurstExpected)) this.flush();
    if (!this.isBatching) {
      this.isBatching = true;
      batching.push(this);
      if (!isFlushDue) soon(flushAll);
      isFlushDue = true;
    }
  }

  flush(): void {
    const batch = this.#batch;
    if (!batch) return;
    this.#batch = undefined;
    try {
      this.#sink.post(batch.elements);
      this.posted++;
    } catch {
      // A batch holds only plain data, so the channel is closed. Loss detection or the deadlines deal with that.
    }
  }

  /** Alone, so that if the receiver cannot deserialize it, no other message is lost with it. */
  #postAlone(header: unknown[], values: unknown[], moved?: object[]): void {
    this.flush();
    withCloneable(values, (plain) => this.#sink.post(header.concat(plain), moved), moved, this.#sink.probe);
    this.posted++;
  }
}
