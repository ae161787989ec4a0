import { callListener } from './functions.js';
import { Groups } from './groups.js';

/** An internal event for each error that is reported. Listening to it does not keep the error from the console. */
export const reportedEvent = 'reported';

/** A mediator's events: those of `on`, and internal ones by which its parts hear of each other. A listener that throws stops nothing. */
export class Events {
  readonly #listeners = new Groups<(value: unknown) => void>();
  readonly #onChange: () => void;

  /** `onChange` is called whenever a listener has come or gone. */
  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  on(event: string, listener: (value: unknown) => unknown): () => void {
    // Wrapped, so that a function added twice is two listeners with a handle each.
    const own = (value: unknown): unknown => listener(value);
    this.#listeners.add(event, own);
    this.#onChange();
    return () => {
      this.#listeners.remove(event, own);
      this.#onChange();
    };
  }

  has(event: string): boolean {
    return this.#listeners.has(event);
  }

  emit(event: string, value?: unknown): void {
    const listeners = this.#listeners.of(event);
    if (listeners.size === 0) return;
    const onFailure = (error: unknown): void =>
      event === 'error' || event === reportedEvent ? console.error(error) : this.report(error);
    for (const listener of Array.from(listeners)) {
      if (listeners.has(listener)) callListener(listener, value, onFailure);
    }
  }

  /** Reports a failure that no caller is told of. */
  report(error: unknown): void {
    this.emit(reportedEvent, error);
    if (this.has('error')) this.emit('error', error);
    else console.error(error);
  }
}
