import { now } from '../support/clock.js';

/** A bucket that holds `burst` tokens and gains `rate` of them a second. Each send takes one. */
export class RateLimit {
  readonly rate: number;
  readonly #burst: number;
  #tokens: number;
  #filledAt = now();

  constructor(rate: number, burst = Math.max(rate, 1)) {
    this.rate = rate;
    this.#burst = this.#tokens = burst;
  }

  /** Returns false if there is none to take. */
  take(): boolean {
    const time = now();
    // Fake timers can turn the clock back.
    const gained = (Math.max(0, time - this.#filledAt) * this.rate) / 1000;
    this.#tokens = Math.min(this.#burst, this.#tokens + gained);
    this.#filledAt = time;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
