/**
 * An entry's `concurrency`. The hub keeps to that itself, with two exceptions in which calls have to wait here. After a
 * reconnection it knows nothing of the calls that are still at work from before, and a pool may set a higher concurrency.
 */
export class Slots {
  /** The function that starts each waiting call, oldest first. A call that is cancelled takes its own out. */
  readonly waiting = new Set<() => void>();
  #free: number;
  #isStarting = false;

  constructor(count: number) {
    this.#free = count;
  }

  /** Calls `start` when it has a slot, which must be given back. */
  take(start: () => void): void {
    if (this.#free === 0) return void this.waiting.add(start);
    this.#free--;
    start();
  }

  giveBack(): void {
    this.#free++;
    // A call that finishes at once gives its slot back from within the loop, and a long queue must not nest.
    if (this.#isStarting) return;
    this.#isStarting = true;
    try {
      for (const start of this.waiting) {
        if (this.#free === 0) break;
        this.waiting.delete(start);
        this.take(start);
      }
    } finally {
      this.#isStarting = false;
    }
  }
}
