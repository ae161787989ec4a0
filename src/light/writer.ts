import type { Fields } from '../protocol/messages.js';
import type { MetaList } from '../protocol/meta.js';
import type { MessageSink } from '../protocol/outbox.js';
import { maxValuesInMessage, Op } from '../protocol/protocol.js';
import { CloneFailure, withCloneable } from '../protocol/values/clone.js';
import { pack, type Lender } from '../protocol/values/pack.js';
import { copySmall } from '../protocol/values/small-copy.js';
import { soon } from '../support/clock.js';
import { now } from './timer.js';

/** Long enough to spread the cost of posting, short enough to keep both threads busy. */
const messagesPerBatch = 256;
/** Any open channel carries a message of this size, in the units of `SmallCopy.size`. A larger one goes alone. */
const safeSize = 1024;

interface Attachments {
  readonly moved?: object[];
  /** Functions and signals among the values can cross only if there is a lender. */
  readonly lender?: Lender;
  readonly meta?: MetaList;
}

/** The sending half of a light spoke's link. Unlike `Outbox`, it leaves out no field, and batches only small messages. */
export interface Writer {
  /** Throws a `CloneFailure` if the values cannot cross. */
  send<O extends Op>(op: O, id: number, fields?: Fields[O], values?: unknown[], attachments?: Attachments): void;
  /** For an abort or a failure, which must arrive even if its reason cannot. */
  sendReason<O extends Op>(op: O, id: number, fields: Fields[O], reason: unknown): void;
  flush(): void;
  /** Posts a reading of the clock in a batch of its own, with the number of batches before it. */
  tellTime(kind: Fields[Op.Clock][0]): void;
}

/** Nothing is posted once `isOpen` says no. */
export function createWriter(tag: string, sink: MessageSink, isOpen: () => boolean): Writer {
  const batch: unknown[][] = [];
  let posted = 0;

  const post = (elements: unknown[], moved?: object[]): void => {
    if (isOpen()) sink.post([tag, now(), ...elements], moved);
    posted++;
  };

  /** A channel may refuse a batch for its size, and then gets its messages one by one. */
  const postAll = (messages: unknown[][]): void => {
    try {
      post(messages.flat());
    } catch {
      // A channel that refuses even a small message is closed. Loss detection or the deadlines deal with that.
      if (messages.length > 1) for (const message of messages) postAll([message]);
    }
  };

  const flush = (): void => {
    if (batch.length > 0) postAll(batch.splice(0));
  };

  const send: Writer['send'] = (op, id, fields, values = [], attachments = {}) => {
    const [a = 0, b = 0, c = 0, d = 0] = (fields ?? []) as unknown[];
    const { lender, meta } = attachments;
    const moved = sink.copiesOnly ? undefined : attachments.moved;
    if (values.length > maxValuesInMessage) {
      throw new CloneFailure(
        '',
        undefined,
        `there are ${values.length}, and one message carries ${maxValuesInMessage}`,
      );
    }
    const copy = moved ? undefined : copySmall(values);
    const isSmall = copy?.isComplete && copy.size <= safeSize;
    const [packed, marks] = isSmall ? [copy.values, []] : pack(copy?.values ?? values, false, lender);
    const extras = moved || meta || marks.length > 0 ? { marks, moved, meta: meta && [...meta] } : 0;
    const header = [op, id, a, b, c, d, extras, packed.length];
    if (isSmall) {
      const length = batch.push([...header, ...packed]);
      if (length === 1) soon(flush);
      if (length === messagesPerBatch) flush();
      return;
    }
    // It goes alone, so that if the hub cannot deserialize it, no other message is lost with it. A stream has no
    // deadline that would show such a loss, so its messages are announced.
    if (op === Op.Item || op === Op.End) send(Op.Notice, id, [0]);
    flush();
    withCloneable(packed, (plain) => post([...header, ...plain], moved), moved, sink.probe);
  };

  return {
    send,
    flush,
    sendReason(op, id, fields, reason) {
      try {
        send(op, id, fields, [reason]);
      } catch {
        send(op, id, fields);
      }
    },
    tellTime(kind) {
      flush();
      send(Op.Clock, 0, [kind, posted]);
      flush();
    },
  };
}
