import type { MaybeDisposable } from './platform.js';
import type { AnyRemote } from './remote-brand.js';
import type { AnyFunction, Arrived, IfAny } from './schema.js';

/** A function that is declared to return nothing may return anything, so a reference to it may too. */
type RemoteResult<R> = IfAny<R, any, [R] extends [never] ? never : [void] extends [R] ? unknown : Arrived<R>>;
type AsyncFunction<F> = F extends (...args: infer A) => infer R
  ? (...args: A) => Promise<RemoteResult<Awaited<R>>>
  : never;
type NeverOffered = 'then' | 'constructor' | 'toJSON' | 'toString' | 'valueOf';
type AsyncMembersOf<T> = IfAny<
  T,
  any,
  T extends AnyFunction
    ? AsyncFunction<T>
    : {
        [
          K in keyof T as K extends NeverOffered | symbol ? never : NonNullable<T[K]> extends AnyFunction ? K : never
        ]: AsyncFunction<T[K]>;
      }
>;

declare const target: unique symbol;
/** It has no members, so its parameter has no say in what can be assigned to what. */
interface Target<_T> {}
/**
 * Lets the compiler work `T` out from a `Remote<T>` that is expected. Without this it goes by the name `Remote` alone,
 * which is lost behind an alias of the application's, in an optional parameter and in a promise.
 */
interface Inferable<T> {
  readonly [target]?: Target<T>;
}

/** For a function, an async function. For an object, its methods, each async. `using` releases it. */
export type Remote<T> = AsyncMembersOf<T> & AnyRemote & Inferable<T> & MaybeDisposable;

export interface RemoteOptions {
  /** Runs once, when the reference ends. */
  onRelease?: () => unknown;
}
