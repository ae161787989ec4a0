import type { AnyFunction, Arrived } from './schema.js';

export interface ContextInfo {
  id: string;
  name: string;
  kind: 'hub' | 'worker' | 'frame' | 'popup' | 'port';
  /** For frames and popups. A restricted context's children have that context's. */
  origin?: string;
  /** The id of its hub. */
  tab: string;
  /** The id of the spoke that brought it with `attachChild`. */
  parent?: string;
  /** For a service worker's page: the id for `clients.get`, and that its fetch events carry. */
  clientId?: string;
}

export type Mode = keyof Gathered<unknown>;
/** What a facade method returns in each mode. */
export interface Gathered<R> {
  /** Every implementation; the values of those that succeeded. */
  all: Promise<R[]>;
  /** Every implementation; one outcome each. */
  settled: Promise<Outcome<R>[]>;
  /** Every implementation; outcomes as they arrive. */
  each: AsyncIterable<Outcome<R>>;
  /** Every implementation; the first success, and the rest are aborted. */
  first: Promise<R>;
  /** The least busy implementation alone. */
  one: Promise<R>;
}
export type Outcome<R> = PromiseSettledResult<R> & { context: ContextInfo };
export type Facade<Api, M extends Mode = 'all'> = 0 extends 1 & Api
  ? any
  : {
      [K in keyof Api as K extends 'then' ? never : NonNullable<Api[K]> extends AnyFunction ? K : never]-?: NonNullable<
        Api[K]
      > extends (...args: infer A) => infer R
        ? (...args: A) => Gathered<Arrived<Awaited<R>>>[M]
        : never;
    };

export interface DebugInfo {
  /** What was thrown in the call that this context started last on this API, in any mode. */
  errors: unknown[];
  method: string | null;
  apiObject: {
    definition: Record<string, true>;
    stronglyTypedInterface: boolean;
    implementations: { methods: string[]; context: ContextInfo }[];
    lastErrors: unknown[];
    lastCall: string | null;
    facade: object;
  };
}
export interface Trace {
  kind: 'call' | 'publish' | 'emit' | 'request';
  /** `api.method`, or the topic. */
  name: string;
  from: ContextInfo;
  to: ContextInfo;
  /** Milliseconds since the epoch. */
  startedAt: number;
  duration: number;
  status: 'fulfilled' | 'rejected';
  reason?: unknown;
}
