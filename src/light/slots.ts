/**
 * An entry's `concurrency`. The hub keeps to that itself, but after a reconnection it knows nothing of the calls that are
 * still at work from before, so the first that it sends may have to wait here.
 */
export class Slots {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  /** Calls `start` when it has a slot, which must be given back. */
  take(start: () => void): void {
    if (this.#free-- > 0) start();
    else this.#waiting.push(start);
  }

  giveBack(): void {
    this.#free++;
    this.#waiting.shift()?.();
  }
}
