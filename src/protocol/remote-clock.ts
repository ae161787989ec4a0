import { now, Timer } from '../support/clock.js';
import { isAmount } from './parse.js';

/** How long calls that seem expired wait for the sender to say what time it is. A busy one cannot. */
const answerTimeout = 250;
/** Readings are rounded. */
const rounding = 2;

/**
 * The other side's clock, by which its deadlines are understood. A call that seems old has either waited long, or one
 * of the two clocks has jumped, as those of tests do. Only a fresh reading can tell which.
 */
export class RemoteClock {
  /**
   * This clock minus the other, at most. The smallest difference seen is off by the quickest delivery only, and unlike
   * a wall clock it cannot be set. Erring late means that a call is never taken for expired before it is.
   */
  offset = Infinity;
  /** Ends the wait for an answer, if there is one. */
  stopWaiting: (() => void) | undefined;
  readonly #ask: () => boolean;
  /** When the question was asked that has not been answered. */
  #askedAt: number | undefined;
  /** Readings that arrive from now on were taken later than this, by this clock. */
  #takenAfter = -Infinity;

  /** `ask` sends the question, and returns whether the answer will bring a reading. */
  constructor(ask: () => boolean) {
    this.#ask = ask;
  }

  compare(reading: unknown, time = now()): void {
    if (!isAmount(reading) || reading === Infinity) return;
    const hasJumped = this.#takenAfter - reading > this.offset + rounding;
    this.#takenAfter = -Infinity;
    this.offset = Math.min(hasJumped ? Infinity : this.offset, time - reading);
  }

  /** Asks for a fresh reading, unless one is on its way. Returns whether that is worth waiting for. */
  check(): boolean {
    if (this.#askedAt !== undefined) return false;
    this.#askedAt = now();
    return this.#ask();
  }

  answer(): Promise<void> {
    return new Promise((resolve) => {
      const timer = new Timer(resolve).start(answerTimeout);
      this.stopWaiting = () => resolve(timer.stop());
    });
  }

  answered(reading?: unknown): void {
    this.#takenAfter = this.#askedAt ?? -Infinity;
    this.#askedAt = undefined;
    this.compare(reading);
    this.stopWaiting?.();
  }
}
