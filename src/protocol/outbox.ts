import { soon } from '../support/clock.js';
import { BatchReader, BatchWriter, halve } from './batch.js';
import type { Fields } from './messages.js';
import { maxValuesInMessage, Op, type Annex, type Extras, type Mark } from './protocol.js';
import { CloneFailure, withCloneable } from './values/clone.js';
import { copyPacked, pack, type Lender } from './values/pack.js';
import { copySmall, sizeOfPrimitives, type SmallCopy } from './values/small-copy.js';

/** Where batches go. */
export interface MessageSink {
  /** Clones before it returns, and throws if it cannot. */
  post: (message: unknown, moved?: object[]) => void;
  /** The channel cannot move transferables, so they are copied. */
  copiesOnly?: boolean;
  /**
   * The channel has one far side at a time, keeps order, and says itself when it has closed, which is for good. So a
   * message that it refuses is at fault itself, an invitation shows that the last hub has gone, and after the close no
   * send waits for another hub.
   */
  readonly isConnection?: boolean;
  /** Throws if the channel could not carry this value. Default: `structuredClone`. */
  probe?: (value: unknown) => void;
}

/** The values of a message. */
export interface MessageContent {
  readonly values: readonly unknown[];
  /** The transferables that are moved with the values. */
  readonly moved?: object[];
  /** Functions and signals among the values can cross only if there is a lender. */
  readonly lender?: Lender;
  /** The outbox reads this after calling `seal`, which may add to it. */
  readonly annex?: Annex;
  /** Instances of the platform's classes are for `seal` to see too. */
  readonly sealsInstances?: boolean;
  /**
   * The seam for values that cross in a form of their own. It is asked only about values that are not small plain data,
   * and returns what is to be sent in their place, or nothing if they can go as they are.
   */
  seal?(values: readonly unknown[]): readonly unknown[] | undefined;
}

/** Hears of a message that the channel refused after its sender had gone on. */
type RefusalListener = (message: BatchReader, cause: unknown) => void;

/** Long enough to spread the cost of posting, short enough to keep both threads busy. */
const messagesPerBatch = 256;
/** The same for larger messages, in the units of `SmallCopy.size`. */
const sizePerBatch = 16_384;
/** Any channel that is open carries a message whose strings and buffers have this many characters or bytes. */
const safeSize = 1024;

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
  readonly #onRefused: RefusalListener | undefined;
  #batch: BatchWriter | undefined;
  #batchSize = 0;
  /** A channel may have a size limit. So a message that is larger than any before goes alone, and its sender sees it fail. */
  #largestPosted = safeSize;

  constructor(tag: string, sink: MessageSink, onRefused?: RefusalListener) {
    this.#onRefused = onRefused;
    this.#tag = tag;
    this.#sink = sink;
  }

  /** The fields must be cloneable and never change. */
  send<O extends Op>(op: O, id: number, ...fields: Fields[O]): void;
  send(op: Op, id: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown): void {
    this.write(noContent, op, id, a, b, c, d);
  }

  /** The content is anybody's: this throws a `CloneFailure` for it. */
  sendValues<O extends Op>(content: MessageContent, op: O, id: number, ...fields: Fields[O]): void;
  sendValues(content: MessageContent, op: Op, id: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown): void {
    this.write(content, op, id, a, b, c, d);
  }

  /** For an abort or a refusal, which must arrive even if its reason cannot. */
  sendReason<O extends Op>(reason: unknown, op: O, id: number, ...fields: Fields[O]): void {
    try {
      this.sendValues({ values: [reason] }, op, id, ...fields);
    } catch {
      this.send(op, id, ...fields);
    }
  }

  /** As `sendValues`, for a caller that has checked the fields' types itself. */
  write(
    content: MessageContent,
    op: Op,
    id: number,
    a: unknown = 0,
    b: unknown = 0,
    c: unknown = 0,
    d: unknown = 0,
  ): void {
    if (this.closed) return;
    const { values } = content;
    // Most messages hold a few primitives, which need no copy.
    const size =
      content.moved || content.annex || values.length > maxValuesInMessage ? Infinity : sizeOfPrimitives(values);
    if (size > this.#largestPosted) return this.#copyAndWrite(content, op, id, a, b, c, d);
    this.#openBatch().writeFields(op, id, a, b, c, d, 0, values.length);
    this.#endMessage(values, size);
  }

  flush(): void {
    const batch = this.#batch;
    if (!batch) return;
    this.#batch = undefined;
    this.#batchSize = 0;
    this.#post(batch);
  }

  #copyAndWrite(content: MessageContent, op: Op, id: number, a: unknown, b: unknown, c: unknown, d: unknown): void {
    const moved = this.#sink.copiesOnly ? undefined : content.moved;
    let { values } = content;
    let copy = copySmall(values, moved !== undefined || content.sealsInstances);
    if (!copy?.isComplete) {
      const sealed = content.seal?.(copy?.values ?? values);
      if (sealed) copy = copySmall((values = sealed), moved !== undefined);
    }
    if (values.length > maxValuesInMessage) {
      throw new CloneFailure(
        '',
        undefined,
        `there are ${values.length}, and one message carries ${maxValuesInMessage}`,
      );
    }
    const { annex } = content;
    let extras: Extras | 0 = annex ? { marks: [], ...annex } : 0;
    let copies = copy?.values ?? values;
    if (moved || !this.#mayBatch(copy)) {
      const [packed, marks] = pack(copies, this.redacts, content.lender);
      if (!moved && marks.length > 0) copy = copyPacked(packed, marks);
      if (moved || !this.#mayBatch(copy)) {
        if (moved || marks.length > 0) extras = { marks, moved: moved as Transferable[], ...annex };
        // A stream has no deadline that would show the loss.
        if (op === Op.Item || op === Op.End) this.send(Op.Notice, id, a as number);
        const alone = new BatchWriter(this.#tag);
        alone.writeFields(op, id, a, b, c, d, extras, packed.length);
        this.#postAlone(alone.elements, packed, moved);
        if (copy?.isComplete) this.#largestPosted = Math.max(this.#largestPosted, copy.size);
        return;
      }
      const [copiedValues, copiedMarks] = copy!.values as [unknown[], Mark[]];
      copies = copiedValues;
      extras = { marks: copiedMarks, ...annex };
    }
    this.#openBatch().writeFields(op, id, a, b, c, d, extras, copies.length);
    this.#endMessage(copies, copy!.size);
  }

  #openBatch(): BatchWriter {
    return (this.#batch ??= new BatchWriter(this.#tag, this.omitsIds));
  }

  /** Adds the values of the message whose fields have just been written, and sees to it that the batch is posted. */
  #endMessage(copies: readonly unknown[], size: number): void {
    const batch = this.#batch!;
    for (let index = 0; index < copies.length; index++) batch.elements.push(copies[index]);
    this.#batchSize += size;
    const isFull = batch.messages >= messagesPerBatch || this.#batchSize >= sizePerBatch;
    if (isFull || !(this.isBatching || isBurstExpected)) this.flush();
    if (!this.isBatching) {
      this.isBatching = true;
      batching.push(this);
      if (!isFlushDue) soon(flushAll);
      isFlushDue = true;
    }
  }

  #mayBatch(copy: SmallCopy | undefined): boolean {
    return copy !== undefined && copy.isComplete && copy.size <= this.#largestPosted;
  }

  /** A channel may refuse a batch for its size. Its halves are then posted in turn, and so on. */
  #post(batch: BatchWriter): void {
    try {
      this.#sink.post(batch.elements);
      this.posted++;
    } catch (cause) {
      const halves = halve(batch);
      if (halves) return halves.forEach((half) => this.#post(half));
      const message = new BatchReader(batch.elements);
      message.read();
      const size = copySmall([message.a, message.b, message.extras, ...message.values])?.size ?? Infinity;
      // A channel that refuses even a small message is closed. Loss detection or the deadlines deal with that.
      if (size > safeSize || this.#sink.isConnection) this.#onRefused?.(message, cause);
    }
  }

  /** Alone, so that if the receiver cannot deserialize it, no other message is lost with it. */
  #postAlone(header: unknown[], values: unknown[], moved?: object[]): void {
    this.flush();
    withCloneable(values, (plain) => this.#sink.post(header.concat(plain), moved), moved, this.#sink.probe);
    this.posted++;
  }
}
