// What each message says. Outside this folder, fields are known by these names and never by their positions.
import type { ContextInfo } from '../types/results.js';
import {
  Op,
  type ChildStep,
  type Clock,
  type EntryDescription,
  type Extras,
  type Route,
  type Status,
} from './protocol.js';

/** 0 or 1. */
type Flag = number;

/** By operation. Each comment says what the message's id stands for, and what its values are. */
export interface Fields {
  /** A call, or 0 if no reply is wanted; the arguments. The route is JSON, and caller 0 is the sender. */
  [Op.Call]: [route: string, deadline: number, target: number, caller: ContextInfo | 0];
  /** A call; the result, the error or the returned arguments. Receiver 0 is the sender. */
  [Op.Reply]: [status: Status, position: number, receiver: ContextInfo | 0, isLast: Flag];
  /** A call; the reason. The position is that of one stream, or `wholeCall`. */
  [Op.Cancel]: [position: number, wantsFree: Flag];
  /** A cancelled call whose work has stopped. */
  [Op.Free]: [];
  /** A call whose deadline has passed in its spoke. The hub is to end it, or say why not. */
  [Op.Expire]: [];
  /** A call that waits at the hub, or did. */
  [Op.Extend]: [millisecondsLeft: number, repeats: number];
  /** A call with a stream. */
  [Op.Pull]: [position: number, count: number];
  /** A call with a stream; the item. */
  [Op.Item]: [position: number];
  /** A call with a stream; the error. */
  [Op.End]: [position: number, status: Status];
  /** A call with an AbortSignal among its arguments; the reason. */
  [Op.Signal]: [loan: number];
  /** An entry. To a peer without `Unsubscribe` it is sent again when a subscription loses patterns. */
  [Op.Entry]: [description: EntryDescription, isNarrowing?: Flag];
  /** An entry. */
  [Op.Remove]: [];
  /** An entry, a definition, or 0 for anything else; the answer or the error. */
  [Op.Verdict]: [isAccepted: Flag];
  /** A definition, or 0 from the hub, for which methods 0 means none any more. */
  [Op.Interface]: [api: string, methods: readonly string[] | 0];
  [Op.Drop]: [api: string];
  [Op.ClearRetained]: [topic: string];
  /** All that the sender had set up has been sent. */
  [Op.Synced]: [];
  [Op.Goodbye]: [];
  /** The sender holds the Web Lock that stands for its side of this link. */
  [Op.Locked]: [];
  /** Between tabs. */
  [Op.Context]: [context: ContextInfo, isPresent: Flag];
  /** Between tabs; the arguments. Publisher 0 means cleared. */
  [Op.Retained]: [route: Route, publisher: ContextInfo | 0];
  /** Between tabs. */
  [Op.Role]: [role: string, isStanding: Flag, leadsSince: number];
  [Op.Revision]: [revision: number];
  /** A subscription. */
  [Op.Unsubscribe]: [patterns: readonly string[]];
  /** Alone in its batch, whose header carries the reading. */
  [Op.Clock]: [kind: Clock, batchesBefore: number];
  /** Between tabs. So many `one` calls wait in the sender's tab that another's pool could take. */
  [Op.Demand]: [api: string, count: number];
  /** A child, by its parent's number for it. */
  [Op.Child]: [step: ChildStep, text?: string];
  /** Between tabs. Sums over the sender's retained messages, by bucket, for the receiver to compare with its own. */
  [Op.Digest]: [sums: readonly number[]];
  /** Between tabs, in answer to a `Digest`. The buckets whose sums differ. */
  [Op.Resend]: [buckets: readonly number[]];
  /** A call with a stream, whose item or end comes next and may prove unreadable. */
  [Op.Notice]: [position: number];
  /** A reference that the sender no longer needs. `count` is how often it has arrived there, which leaves out those on the way. */
  [Op.Release]: [count: number, wasHeld: Flag];
  /** A reference of the sender's that has ended. */
  [Op.Revoke]: [wasLost: Flag];
  /** The spoke's permissions have changed, and these are the APIs that it may call now. */
  [Op.Allow]: [callable: readonly string[]];
  /** As `Retained`, for arguments with encoded values. Older tabs ignore it. */
  [Op.EncodedRetained]: [route: Route, publisher: ContextInfo | 0];
}

export const wholeCall = -1;

/** A message as it arrives, less its fields. Valid only until the next is read. */
export interface Message {
  readonly id: number;
  readonly extras: Extras | undefined;
  readonly values: unknown[];
  /** What the link has made of the references and codecs in `extras`, if there are any. */
  readonly table?: Pinned;
}

/** Kept alive by a count of pins. */
export interface Pinned {
  unpin(): void;
}

type Unchecked<List> = { [Index in keyof List]: unknown };

/** A handler gets the fields as they came, and throws if they are malformed. */
export type Handler<O extends keyof Fields> = (message: Message, ...fields: Unchecked<Fields[O]>) => void;

/** The core's own operations. The inbox takes calls and clock readings, and `Link.listen` serves all others. */
export interface Handlers {
  onReply?: Handler<Op.Reply>;
  onCancel?: Handler<Op.Cancel>;
  onFree?: Handler<Op.Free>;
  onExpire?: Handler<Op.Expire>;
  onExtend?: Handler<Op.Extend>;
  onPull?: Handler<Op.Pull>;
  onItem?: Handler<Op.Item>;
  onEnd?: Handler<Op.End>;
  onSignal?: Handler<Op.Signal>;
  onEntry?: Handler<Op.Entry>;
  onRemove?: Handler<Op.Remove>;
  onVerdict?: Handler<Op.Verdict>;
  onInterface?: Handler<Op.Interface>;
  onDrop?: Handler<Op.Drop>;
  onClearRetained?: Handler<Op.ClearRetained>;
  onSynced?: Handler<Op.Synced>;
  onGoodbye?: Handler<Op.Goodbye>;

  onRevision?: Handler<Op.Revision>;
  onUnsubscribe?: Handler<Op.Unsubscribe>;

  onNotice?: Handler<Op.Notice>;
}

export function handlerOf(handlers: Handlers, op: Op): ((message: Message, ...fields: unknown[]) => void) | undefined {
  switch (op) {
    case Op.Reply:
      return handlers.onReply;
    case Op.Cancel:
      return handlers.onCancel;
    case Op.Free:
      return handlers.onFree;
    case Op.Expire:
      return handlers.onExpire;
    case Op.Extend:
      return handlers.onExtend;
    case Op.Pull:
      return handlers.onPull;
    case Op.Item:
      return handlers.onItem;
    case Op.End:
      return handlers.onEnd;
    case Op.Signal:
      return handlers.onSignal;
    case Op.Entry:
      return handlers.onEntry;
    case Op.Remove:
      return handlers.onRemove;
    case Op.Verdict:
      return handlers.onVerdict;
    case Op.Interface:
      return handlers.onInterface;
    case Op.Drop:
      return handlers.onDrop;
    case Op.ClearRetained:
      return handlers.onClearRetained;
    case Op.Synced:
      return handlers.onSynced;
    case Op.Goodbye:
      return handlers.onGoodbye;

    case Op.Revision:
      return handlers.onRevision;
    case Op.Unsubscribe:
      return handlers.onUnsubscribe;

    case Op.Notice:
      return handlers.onNotice;
    default:
      return undefined;
  }
}
