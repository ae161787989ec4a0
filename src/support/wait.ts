import { deadlineIn, type Deadlines, type Timed } from './deadlines.js';
import { ignore } from './values.js';

/** A promise with a deadline, for what is not a call: a connection, an acknowledgement, `waitFor`. */
export class Wait<T = void> implements Timed {
  deadline = Infinity;
  heapIndex = -1;
  settled = false;
  /** Runs at once, ahead of the promise's reactions. */
  onSettled: (() => void) | undefined;
  /** Never an unhandled rejection; chain on it to get one that is. */
  readonly promise: Promise<T>;
  readonly #deadlines: Deadlines;
  readonly #expired: () => unknown;
  #resolve!: (value: T) => void;
  #reject!: (reason: unknown) => void;

  /** `expired` makes the error for a missed deadline. */
  constructor(deadlines: Deadlines, timeout: number, expired: () => unknown) {
    this.#deadlines = deadlines;
    this.#expired = expired;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.promise.catch(ignore);
    deadlines.set(this, deadlineIn(timeout));
  }

  resolve(value: T): void {
    this.#settle();
    this.#resolve(value);
  }

  abort(reason: unknown): void {
    this.#settle();
    this.#reject(reason);
  }

  expire(): void {
    this.abort(this.#expired());
  }

  #settle(): void {
    if (this.settled) return;
    this.settled = true;
    this.#deadlines.delete(this);
    this.onSettled?.();
  }
}
