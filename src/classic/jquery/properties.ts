// Steps write to objects that may be the application's, and that outlive their configuration.
import { define } from '../../support/values.js';

/** Defines a property that calls `get` on each read, until a value is assigned to it. */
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
export class PropertyChanges {
  readonly #undoSteps: (() => void)[] = [];

  /** Runs `work` and records how it changed `target`, even if it throws. */
  record(target: object, work: () => void): void {
    const before = descriptorsOf(target);
    try {
      work();
    } finally {
      const after = descriptorsOf(target);
      for (const key of Reflect.ownKeys(after)) {
        const [old, current] = [before[key], after[key]!];
        if (!old) this.#undoSteps.push(() => Reflect.deleteProperty(target, key));
        else if (old.value !== current.value || old.get !== current.get)
          this.#undoSteps.push(() => Reflect.defineProperty(target, key, old));
      }
    }
  }

  undo(): void {
    for (const undo of this.#undoSteps.splice(0).toReversed()) undo();
  }
}
