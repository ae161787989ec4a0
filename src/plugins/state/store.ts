import { isThenable } from '../../support/values.js';

type Listener<Value> = (value: Value) => unknown;

/** A value and its listeners. Each listener hears the changes in order, including those that a listener makes. */
export class Store<Value> {
  value: Value;
  readonly #report: (error: unknown) => void;
  readonly #listeners = new Set<Listener<Value>>();
  /** The changes that listeners have yet to hear. It is empty except while listeners are being called. */
  readonly #pendingChanges: [value: Value, listeners: Listener<Value>[]][] = [];

  constructor(value: Value, report: (error: unknown) => void) {
    this.value = value;
    this.#report = report;
  }

  change(value: Value): void {
    this.value = value;
    if (this.#pendingChanges.push([value, [...this.#listeners]]) > 1) return;
    for (const [next, listeners] of this.#pendingChanges) {
      for (const listener of listeners) if (this.#listeners.has(listener)) listener(next);
    }
    this.#pendingChanges.length = 0;
  }

  subscribe(listener: Listener<Value>): () => void {
    const guarded = (value: Value): void => {
      try {
        const result = listener(value);
        if (isThenable(result)) result.then(undefined, this.#report);
      } catch (error) {
        this.#report(error);
      }
    };
    this.#listeners.add(guarded);
    guarded(this.value);
    return () => void this.#listeners.delete(guarded);
  }

  clear(): void {
    this.#listeners.clear();
  }
}
