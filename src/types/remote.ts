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

/** For a function, an async function. For an object, its methods, each async. `using` releases it. */
export type Remote<T> = AsyncMembersOf<T> & AnyRemote & MaybeDisposable;

export interface RemoteOptions {
  /** Runs once, when the reference ends. */
  onRelease?: () => unknown;
}
