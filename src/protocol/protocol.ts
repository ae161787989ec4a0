// The messages that contexts exchange. docs/protocol.md describes them; released numbers and fields never change.
import type { ContextInfo } from '../types/results.js';

export const protocolVersion = 1;

/** A batch is `[tag, sentAt, ...messages]`. `sentAt` is when its first call was made, or 0 if it has none. */
export const batchHeaderLength = 2;

/**
 * A message is `head, id, a, b, c, d, extras, count`, then `count` values. The head is the op plus these bits, each of
 * which leaves a field out, since cloning costs by the element. Omitted extras are 0; any other field is as in the
 * batch's previous message, or 0 in its first.
 */
export const enum Omitted {
  A = 0x100,
  B = 0x200,
  C = 0x400,
  D = 0x800,
  Extras = 0x1000,
  Count = 0x2000,
  /** From revision 1 on. The id is the previous message's plus one. */
  Id = 0x4000,
}
export const opBits = 0xff;

/** No engine takes many more arguments than this. */
export const maxValuesInMessage = 65_535;

/** `Fields` in messages.ts says what each carries. */
export const enum Op {
  Call = 1,
  Reply = 2,
  Cancel = 3,
  Free = 4,
  Expire = 5,
  Extend = 6,
  Pull = 7,
  Item = 8,
  End = 9,
  Signal = 10,
  Entry = 11,
  Remove = 12,
  Verdict = 13,
  Interface = 14,
  Drop = 15,
  ClearRetained = 16,
  Synced = 17,
  Goodbye = 18,
  Locked = 19,
  Context = 20,
  Retained = 21,
  Role = 22,
  Revision = 23,
  Unsubscribe = 24,
  Clock = 25,
  Demand = 26,
  Child = 27,
  Digest = 28,
  Resend = 29,
  Notice = 30,
  Release = 31,
  Revoke = 32,
  EncodedRetained = 33,
  Allow = 34,
}

/** What a `Child` message says. */
export const enum ChildStep {
  /** From the parent, with JSON of `{ name, kind, origin, allow }`. */
  Open = 1,
  /** Either way. The value is a greeting or a batch, from the child or for it. */
  Pass = 2,
  /** From the parent, with why. From the hub it refuses an `Open`, and the value is the error. */
  Close = 3,
}

/** Neither is 0, which would be left out and move the next field. */
export const enum Clock {
  Question = 1,
  Answer = 2,
}

/** route.ts relies on this order. */
export const enum Verb {
  /** Facade modes `all`, `settled` and `each`, which differ only in what the caller makes of the outcomes. */
  All = 0,
  First = 1,
  One = 2,
  Request = 3,
  Callback = 4,
  Publish = 5,
  Emit = 6,
  /** A call on a reference. Only a peer that has been sent a reference makes one. */
  Reference = 7,
}

/** Why a hub emits on somebody's behalf. */
export const enum Purpose {
  /** A retained message for a subscription that has not had it. */
  Replay = 1,
  /** A request for plain subscribers. */
  Ask = 2,
  /** A request's timeout, on its error topic. */
  Notice = 3,
}

/** Where a call goes. Never changed once made, so calls share one. */
export interface Route {
  readonly verb: Verb;
  /** The API or the topic. */
  readonly name: string;
  /** Empty for a topic. */
  readonly method: string;
  readonly timeout: number;
  readonly to?: readonly string[];
  readonly scope?: 'this-tab' | 'other-tabs';
  readonly retries?: number;
  readonly doneTopic?: string;
  readonly errorTopic?: string;
  /** Identifies a retained message. */
  readonly stamp?: string;
  /** Orders the retained messages of a topic among hubs. */
  readonly time?: number;
  readonly purpose?: Purpose;
}

/** The target of a call is an entry's id, or one of these, which leave the choice to the hub. */
export const enum Target {
  Any = 0,
  /** Receivers in the caller's own context have it already. */
  Others = -1,
  /** They have it, but are to be sent it all the same, which shows them its place among retained messages. */
  Echo = -2,
}

export const enum Status {
  Fulfilled = 0,
  Rejected = 1,
  /** Rejected because the receiver's context went away, which `retries` may mend. */
  Lost = 2,
  /** There was no such receiver, so nothing ran and there is no outcome. */
  Gone = 3,
  /** The call failed as a whole. */
  Failed = 4,
  /** Fulfilled with a stream, whose items follow. */
  Streaming = 5,
}

export const enum EntryKind {
  Implementation = 0,
  Responder = 1,
  Subscriber = 2,
  /** A function lent to one call. Never announced. */
  Callback = 3,
  /** In a spoke, whatever receivers its hub will find. Never announced. */
  Gateway = 4,
  /** The target of a reference. Never announced. */
  Reference = 5,
}

export interface EntryDescription {
  kind: EntryKind;
  /** The API, the request topic, or a subscription's patterns. */
  names: readonly string[];
  methods: readonly string[];
  concurrency: number;
  /** Only a hub sends this field and those below it. */
  context?: ContextInfo;
  /** A subscriber's topics on which its answer counts; all, if missing. */
  respondsTo?: readonly string[];
  /** As `Service.recoveryTime`. */
  recoveryTime?: number;
  /** The request for whose answer this subscriber listens. */
  answers?: string;
}

export const enum MarkKind {
  Error = 0,
  Callback = 1,
  Signal = 2,
  /** A signal that has aborted already. Its reason is the cause of the encoded error. */
  AbortedSignal = 3,
}
/** Stands in for what structured clone would refuse or damage, at `values[index]` or at `values[index][key]`. */
export type Mark = [kind: MarkKind, index: number, key: string | null, content: unknown];

/** What a message says beside its values, apart from what the outbox adds. */
export interface Annex {
  /**
   * Two elements for each reference among the values. The sender's id for it and its description as JSON, or the
   * receiver's own id for it and 0.
   */
  references?: (number | string)[];
  /** The codec of each encoded value. Their data is a list that follows the message's own values. */
  codecs?: string[];
  /** A call's `meta`: each key, and then its value. */
  meta?: string[];
}

export interface Extras extends Annex {
  marks: Mark[];
  /** What was moved with this message, so that a relay can move it on. */
  moved?: Transferable[];
}

/** When a `Cancel` of an unused id wants its `Free`. A hub that does not know `AfterTabs` answers at once. */
export const enum Ping {
  AtOnce = 1,
  AfterTabs = 2,
}
