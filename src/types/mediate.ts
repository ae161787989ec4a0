import type { AnyFunction } from './schema.js';

export interface MediateConfig {
  /** Methods of the library object or, where the library is a function, of what it returns. */
  allowedFunctions?: readonly string[];
  /** Their properties, read live. */
  allowedProperties?: readonly string[];
  /** Members of the library function itself. */
  allowedStatics?: readonly string[];
  /** Added or replacing methods: `this` is the wrapper, `original` what it wraps. */
  explicitFunctions?: Record<string, (this: any, original: any, ...args: any[]) => unknown>;
  /** Runs around every allowed function. */
  intercept?: (name: string, args: unknown[], proceed: (...args: unknown[]) => unknown) => unknown;
  /** Which results are wrapped again. Default: the wrapped object, and instances of its class other than Object. */
  chains?: (result: unknown) => boolean;
}

type Listed<C, K> = K extends keyof C
  ? NonNullable<C[K]> extends readonly (infer Name)[]
    ? Name & string
    : never
  : never;
type Explicit<C> = 'explicitFunctions' extends keyof C ? NonNullable<C['explicitFunctions']> : object;
type Chained<R, T, C> = 0 extends 1 & R
  ? any
  : R extends T
    ? Wrapper<T, C>
    : R extends Promise<infer V>
      ? Promise<Chained<V, T, C>>
      : R;
type Accepting<A, T, C> = { [I in keyof A]: A[I] extends T ? A[I] | Wrapper<T, C> : A[I] };

/** Up to six overloads; a type with fewer repeats its first. */
type Signatures<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
}
  ? [[A1, R1], [A2, R2], [A3, R3], [A4, R4], [A5, R5], [A6, R6]]
  : never;
type Guard<S, T, C> = S extends [infer A extends unknown[], infer R]
  ? (...args: Accepting<A, T, C>) => Chained<R, T, C>
  : never;
type Guards<List, T, C> = List extends [infer First, ...infer Rest] ? Guard<First, T, C> & Guards<Rest, T, C> : unknown;
type Member<M, T, C> = M extends AnyFunction ? Guards<Signatures<M>, T, C> : Chained<M, T, C>;
type Members<Source, Names, T, C> = {
  readonly [K in keyof Source as K extends Names ? K : never]: Member<Source[K], T, C>;
};

type Wrapper<T, C> = Members<
  T,
  Exclude<Listed<C, 'allowedFunctions'> | Listed<C, 'allowedProperties'>, keyof Explicit<C>>,
  T,
  C
> & {
  readonly [K in keyof Explicit<C>]: Explicit<C>[K] extends (original: any, ...args: infer A) => infer R
    ? (...args: A) => Chained<R, T, C>
    : never;
};

/** The library with only the listed members. */
export type Mediated<L, C> = 0 extends 1 & L
  ? any
  : object extends L
    ? any
    : L extends (...args: any[]) => infer T
      ? Guards<Signatures<L>, T, C> & Members<L, Listed<C, 'allowedStatics'>, T, C>
      : L extends new (...args: infer A) => infer T
        ? (new (...args: A) => Wrapper<T, C>) & Members<L, Listed<C, 'allowedStatics'>, T, C>
        : Wrapper<L, C>;
