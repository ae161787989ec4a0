// Steps write to objects that may be the application's, and that outlive their configuration.
import { define } from '../../support/values.js';

/** A property that is read afresh each time, until something is assigned to it. */
export function defineLive(target: object, key: PropertyKey, get: () => unknown): void {
  Object.defineProperty(target, key, {
    get,
    set(this: object, value: unknown) {
      define(this, key, value);
    },
    enumerable: true,
    configurable: true,
  });
}

type Descriptors = Record<PropertyKey, PropertyDescriptor | undefined>;

function descriptorsOf(target: object): Descriptors {
  return Object.assign(Object.create(null) as Descriptors, Object.getOwnPropertyDescriptors(target));
}

/** Remembers what steps did to objects, so that the next configuration can take it back. */
export class Changes {
  readonly #undoings: (() => void)[] = [];

  /** Also what `work` did before it threw. */
  record(target: object, work: () => void): void {
    const before = descriptorsOf(target);
    try {
      work();
    } finally {
      const after = descriptorsOf(target);
      for (const key of Reflect.ownKeys(after)) {
        const [old, current] = [before[key], after[key]!];
        if (!old) this.#undoings.push(() => Reflect.deleteProperty(target, key));
        else if (old.value !== current.value || old.get !== current.get)
          this.#undoings.push(() => Reflect.defineProperty(target, key, old));
      }
    }
  }

  undo(): void {
    for (const undo of this.#undoings.splice(0).toReversed()) undo();
  }
}
