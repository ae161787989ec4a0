import type { AnyFunction, Arrived, IfAny } from './schema.js';

export interface ContextInfo {
  id: string;
  name: string;
  kind: 'hub' | 'worker' | 'frame' | 'popup' | 'port';
  /** For frames, popups and an extension's contexts. A restricted context's children have that context's. */
  origin?: string;
  /** The id of its hub. */
  tab: string;
  /** The id of the spoke that brought it with `attachChild`. */
  parent?: string;
  /** For a service worker's page: the id for `clients.get`, and that its fetch events carry. */
  clientId?: string;
  /** For an extension's context in a browser tab. */
  tabId?: number;
  frameId?: number;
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

type Call<Args extends unknown[], R, M extends Mode> = (...args: Args) => Gathered<Arrived<Awaited<R>>>[M];
/** `true` for a result that a single receiver's call gives just as it is declared: a plain promise, and not of a stream. */
type ArrivesAsDeclared<R> = IfAny<
  R,
  false,
  [R, Promise<Arrived<Awaited<R>>>] extends [Promise<Arrived<Awaited<R>>>, R] ? true : false
>;
/** Only a method's own type keeps its type parameters. With fewer than four signatures, the first is inferred repeatedly. */
type SingleCall<F, M extends Mode> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
}
  ? ArrivesAsDeclared<R1> | ArrivesAsDeclared<R2> | ArrivesAsDeclared<R3> | ArrivesAsDeclared<R4> extends true
    ? unknown extends ThisParameterType<F>
      ? F
      : Call<A4, R4, M>
    : Call<A1, R1, M> & Call<A2, R2, M> & Call<A3, R3, M> & Call<A4, R4, M>
  : never;
type FacadeMethod<F, M extends Mode> = [F] extends [(...args: infer Args) => infer R]
  ? [M] extends ['one' | 'first']
    ? IfAny<F, Call<Args, R, M>, SingleCall<F, M>>
    : Call<Args, R, M>
  : never;
export type Facade<Api, M extends Mode = 'all'> = 0 extends 1 & Api
  ? any
  : {
      [
        K in keyof Api as K extends 'then' ? never : NonNullable<Api[K]> extends AnyFunction ? K : never
      ]-?: FacadeMethod<NonNullable<Api[K]>, M>;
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
