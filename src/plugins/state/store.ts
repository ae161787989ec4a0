import { isThenable } from '../../support/values.js';

type Listener<Value> = (value: Value) => unknown;

/** A value and its listeners. Each hears the changes in order, also those that a listener makes. */
export class Store<Value> {
  value: Value;
  readonly #report: (error: unknown) => void;
  readonly #listeners = new Set<Listener<Value>>();
  /** Not empty while listeners are being told. */
  readonly #untold: [value: Value, listeners: Listener<Value>[]][] = [];

  constructor(value: Value, report: (error: unknown) => void) {
    this.value = value;
    this.#report = report;
  }

  change(value: Value): void {
    this.value = value;
    if (this.#untold.push([value, [...this.#listeners]]) > 1) return;
    for (const [told, listeners] of this.#untold) {
      for (const listener of listeners) if (this.#listeners.has(listener)) listener(told);
    }
    this.#untold.length = 0;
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
