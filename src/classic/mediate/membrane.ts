import { isFunction, isObject, isPromise } from '../../support/values.js';

type Chains = (result: unknown) => boolean;

/**
 * Swaps originals for wrappers on the way out, and back on the way in. Each library has its own: with a shared one,
 * anybody could unwrap a wrapper by handing it to a library of theirs.
 */
export class Membrane {
  /** The prototype of all wrappers. It has no prototype of its own, so a member that is not listed is `undefined`. */
  readonly members = Object.create(null) as Record<string, unknown>;
  /** Creates what is handed out for an original. The jQuery mediator sets this to build wrappers its own way. */
  present: (original: object) => unknown = (original) => this.wrap(original);
  readonly #originals = new WeakMap<object, object>();
  readonly #wrappers = new WeakMap<object, object>();
  /** The library is given a guard in place of each of the application's callbacks. */
  readonly #guardByCallback = new WeakMap<object, object>();
  readonly #callbackByGuard = new WeakMap<object, object>();
  readonly #library: object;
  readonly #chains: Chains | undefined;

  constructor(library: object, chains?: Chains) {
    this.#library = library;
    this.#chains = chains;
  }

  originalOf(wrapper: unknown): object | undefined {
    return this.#originals.get(wrapper as object);
  }

  /** Gives the original's wrapper. There is one for each original, so that a chain keeps its identity. */
  wrap(original: object, wrapper = this.#wrappers.get(original) ?? (Object.create(this.members) as object)): object {
    this.#wrappers.set(original, wrapper);
    this.#originals.set(wrapper, original);
    return wrapper;
  }

  /**
   * Replaces originals with wrappers in a value that leaves the library. `source` is the original that it comes from.
   */
  outward(value: unknown, source: object): unknown {
    if (isPromise(value) && !this.#needsWrapper(value, source)) {
      return value.then((result: unknown) => this.outward(result, source));
    }
    const swap = (item: unknown): unknown =>
      this.#needsWrapper(item, source)
        ? this.present(item as object)
        : (this.#callbackByGuard.get(item as object) ?? item);
    const isSwapped = (item: unknown): boolean =>
      this.#needsWrapper(item, source) || this.#callbackByGuard.has(item as object);
    const holdsOriginals = Array.isArray(value) && !isSwapped(value) && value.some(isSwapped);
    return holdsOriginals ? value.map(swap) : swap(value);
  }

  /** Replaces wrappers with originals, and callbacks with guards, in arguments that enter the library. */
  inward(args: unknown[], source: object): unknown[] {
    return args.map((value) => this.originalOf(value) ?? (isFunction(value) ? this.#guard(value, source) : value));
  }

  #needsWrapper(value: unknown, source: object): boolean {
    if ((!isObject(value) && !isFunction(value)) || this.#originals.has(value)) return false;
    if (value === this.#library && isFunction(value)) return true;
    if (this.#chains) return this.#chains(value);
    const isLibraryFunction = source === this.#library && isFunction(source);
    const prototype: unknown = isLibraryFunction ? source.prototype : Object.getPrototypeOf(source);
    const isOfClass =
      isObject(prototype) && prototype !== Object.prototype && Object.prototype.isPrototypeOf.call(prototype, value);
    return isOfClass || this.#wrappers.has(value);
  }

  /**
   * Wraps a callback, since libraries pass their own objects to callbacks. Each callback has one guard, so that `off`
   * finds what `on` was given.
   */
  #guard(callback: (...args: unknown[]) => unknown, source: object): object {
    let guard = this.#guardByCallback.get(callback);
    if (!guard) {
      const swap = (value: unknown): unknown => (isPromise(value) ? value : this.outward(value, source));
      guard = new Proxy(callback, {
        apply: (target, self, args: unknown[]) => {
          const result: unknown = Reflect.apply(target, swap(self), args.map(swap));
          return this.originalOf(result) ?? result;
        },
      });
      this.#guardByCallback.set(callback, guard);
      this.#callbackByGuard.set(guard, callback);
    }
    return guard;
  }
}
