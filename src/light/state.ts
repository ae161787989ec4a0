import type { RetainedHistory } from '../core/table/retained-history.js';
import type { Capabilities } from '../protocol/capabilities.js';
import type { Fields } from '../protocol/messages.js';
import type { Op, Route } from '../protocol/protocol.js';
import type { ErrorClasses } from '../protocol/values/error-codec.js';
import type { MediatorError } from '../support/errors.js';
import type { ContextInfo } from '../types/results.js';
import type { Slots } from './slots.js';
import type { Writer } from './writer.js';

/** The link to the present hub, as far as calls and entries need it. */
export interface Hub extends Writer {
  readonly context: ContextInfo;
  /** What the hub understands. Until it has said, that is only what every release does. */
  capabilities: Capabilities;
  /** The calls that this hub has sent and that are unfinished, by its ids for them. */
  readonly incoming: Map<number, Exchange>;
}

/** A handler for each operation that concerns it. Each gets the message's value, and then its fields. */
export type Exchange = { [O in Op]?: (value: unknown, ...fields: Fields[O]) => unknown } & {
  /** The link to the hub has ended. `why` completes a sentence about the hub: "was terminated". */
  lose?(why: string, cause: unknown): void;
  /** Ends it with the error that `refusal` makes, given its name. */
  refuse?(refusal: Refusal): void;
};

export type Refusal = (what: string) => MediatorError;

/** A call, an entry or a lent callback of this spoke. */
export type Item = Exchange & {
  /** Sends it to a hub that has just connected. */
  start?(hub: Hub): void;
  /** Entries and callbacks have this, by which the hub calls them. */
  run?(route: Route, args: unknown[]): unknown;
  /** Every entry has these. */
  readonly slots?: Slots;
  /** A subscription has this, so that it hears a retained message once, however often it connects. */
  readonly history?: RetainedHistory;
};

/** All that a light spoke has. Routing and queues are left to its hub. */
export interface LightState {
  /** The hub fills this in with its welcome. */
  readonly self: ContextInfo;
  readonly timeout: number;
  readonly connectTimeout: number;
  readonly errorClasses: ErrorClasses;
  /** By the ids by which the hub names them, and in the order of their making, in which a new hub is sent them. */
  readonly items: Map<number, Item>;
  readonly emit: (event: string) => void;
  /** Reports a failure that no caller is told of. */
  readonly report: (error: unknown) => void;
  hub?: Hub;
  /** Unfinished calls in both directions, less the uses of callbacks. */
  pending: number;
  isClosed?: boolean;
  /** Set once nothing can be sent any more. */
  refusal?: Refusal;
}
