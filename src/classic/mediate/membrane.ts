import { isFunction, isObject, isPromise } from '../../support/values.js';

type Chains = (result: unknown) => boolean;

/**
 * Swaps originals for wrappers on the way out, and back on the way in. Each library has its own: with a shared one,
 * anybody could unwrap a wrapper by handing it to a library of theirs.
 */
export class Membrane {
  /** What all of its wrappers inherit. It has no prototype of its own, so what is not listed is `undefined`. */
  readonly members = Object.create(null) as Record<string, unknown>;
  /** Makes what is handed out for an original. It may be replaced, to build wrappers another way. */
  present: (original: object) => unknown = (original) => this.wrap(original);
  readonly #originals = new WeakMap<object, object>();
  readonly #wrappers = new WeakMap<object, object>();
  /** Callbacks as the library holds them, and the other way round. */
  readonly #guards = new WeakMap<object, object>();
  readonly #callbacks = new WeakMap<object, object>();
  readonly #library: object;
  readonly #chains: Chains | undefined;

  constructor(library: object, chains?: Chains) {
    this.#library = library;
    this.#chains = chains;
  }

  originalOf(wrapper: unknown): object | undefined {
    return this.#originals.get(wrapper as object);
  }

  /** One wrapper for each original, so that a chain keeps its identity. */
  wrap(original: object, wrapper = this.#wrappers.get(original) ?? (Object.create(this.members) as object)): object {
    this.#wrappers.set(original, wrapper);
    this.#originals.set(wrapper, original);
    return wrapper;
  }

  /** `source` is the original that the value comes from. */
  outward(value: unknown, source: object): unknown {
    if (isPromise(value) && !this.#isWrapped(value, source)) {
      return value.then((result: unknown) => this.outward(result, source));
    }
    const swap = (item: unknown): unknown =>
      this.#isWrapped(item, source) ? this.present(item as object) : (this.#callbacks.get(item as object) ?? item);
    const isSwapped = (item: unknown): boolean => this.#isWrapped(item, source) || this.#callbacks.has(item as object);
    const holdsOriginals = Array.isArray(value) && !isSwapped(value) && value.some(isSwapped);
    return holdsOriginals ? value.map(swap) : swap(value);
  }

  inward(args: unknown[], source: object): unknown[] {
    return args.map((value) => this.originalOf(value) ?? (isFunction(value) ? this.#guard(value, source) : value));
  }

  #isWrapped(value: unknown, source: object): boolean {
    if ((!isObject(value) && !isFunction(value)) || this.#originals.has(value)) return false;
    if (value === this.#library && isFunction(value)) return true;
    if (this.#chains) return this.#chains(value);
    const isLibraryFunction = source === this.#library && isFunction(source);
    const prototype: unknown = isLibraryFunction ? source.prototype : Object.getPrototypeOf(source);
    const isOfClass =
      isObject(prototype) && prototype !== Object.prototype && Object.prototype.isPrototypeOf.call(prototype, value);
    return isOfClass || this.#wrappers.has(value);
  }

  /** Libraries hand themselves to callbacks. One guard for each callback, so that `off` finds what `on` was given. */
  #guard(callback: (...args: unknown[]) => unknown, source: object): object {
    let guard = this.#guards.get(callback);
    if (!guard) {
      const swap = (value: unknown): unknown => (isPromise(value) ? value : this.outward(value, source));
      guard = new Proxy(callback, {
        apply: (target, self, args: unknown[]) => {
          const result: unknown = Reflect.apply(target, swap(self), args.map(swap));
          return this.originalOf(result) ?? result;
        },
      });
      this.#guards.set(callback, guard);
      this.#callbacks.set(guard, callback);
    }
    return guard;
  }
}
