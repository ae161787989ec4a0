import type { ContextInfo, Mode } from './results.js';

/** Travels with a send, as headers do. It is the sender's word, and no proof of identity. */
export type Meta = Record<string, string | undefined>;

export interface Middleware {
  /** Around each send of this context. */
  outgoing?(call: OutgoingCall, next: () => Promise<unknown>): unknown;
  /** Around each receiver in this context. */
  incoming?(call: IncomingCall, next: () => Promise<unknown>): unknown;
}

export interface CallDetails {
  readonly kind: 'call' | 'request' | 'publish' | 'emit' | 'reference';
  /** The API or the topic. For a reference, those of the call by which it first left its owner. */
  readonly name: string;
  /** Empty for a topic, a request and a function's reference. */
  readonly method: string;
  /** `next` reads these two. A request has one argument, and a subscriber's topic is not among them. */
  args: unknown[];
  meta: Meta;
  /** Aborts when the caller no longer waits. Made on demand. */
  readonly signal: AbortSignal;
}

export interface OutgoingCall extends CallDetails {
  /** For a facade call. */
  readonly mode?: Mode;
}

export interface IncomingCall extends CallDetails {
  readonly caller: ContextInfo;
  /** A retained message, for a subscription that came later. It has no `meta`. */
  readonly replayed: boolean;
}
