import { deadlineIn, now } from './clock.js';
import type { Deadlines, Timed } from './deadlines.js';
import { ignore } from './values.js';

/** Until such a page is shown, it starts no worker, gets no lock and reaches no other tab. */
export function isPrerendering(): boolean | undefined {
  return (globalThis.document as { prerendering?: boolean } | undefined)?.prerendering;
}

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

  /** `expired` makes the error for a missed deadline, or else restarts the wait. */
  constructor(deadlines: Deadlines, timeout: number, expired: () => unknown) {
    this.#deadlines = deadlines;
    this.#expired = expired;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.promise.catch(ignore);
    const isEarly = isPrerendering();
    this.restart(isEarly ? Infinity : timeout);
    if (isEarly) document.addEventListener('prerenderingchange', () => this.settled || this.restart(timeout));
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
    const error = this.#expired();
    if (this.heapIndex < 0) this.abort(error);
  }

  restart(timeout: number): void {
    this.#deadlines.set(this, deadlineIn(timeout));
  }

  #settle(): void {
    if (this.settled) return;
    this.settled = true;
    this.#deadlines.delete(this);
    this.onSettled?.();
  }
}

/** Time for a handshake, in milliseconds. */
const maxExtension = 1000;
/** A wait is extended only this often, since in a hidden tab every timer is late. */
const maxExtensions = 3;

/** A wait for another context to speak. If this one was busy at the deadline, the answer may be here unread. */
export class WaitForAnswer<T = void> extends Wait<T> {
  #extensions = 0;

  override expire(): void {
    const lateness = now() - this.deadline;
    if (lateness < 5 || ++this.#extensions > maxExtensions) super.expire();
    else this.restart(Math.min(lateness * 10, maxExtension));
  }
}
