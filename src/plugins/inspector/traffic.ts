import type { Trace } from '../../types/results.js';

const capacity = 500;

/** The latest of what is added, in constant space. */
class Ring {
  readonly #items: Trace[] = [];
  #next = 0;

  add(trace: Trace): void {
    this.#items[this.#next] = trace;
    this.#next = (this.#next + 1) % capacity;
  }

  newestFirst(): Trace[] {
    return [...this.#items.slice(this.#next), ...this.#items.slice(0, this.#next)].toReversed();
  }
}

/** The log of deliveries. Failures are kept apart as well, so that a burst of successes does not wash them away. */
export class Traffic {
  total = 0;
  failed = 0;
  #all = new Ring();
  #failures = new Ring();

  add(trace: Trace): void {
    this.total++;
    this.#all.add(trace);
    if (trace.status === 'fulfilled') return;
    this.failed++;
    this.#failures.add(trace);
  }

  latest(failuresOnly: boolean): Trace[] {
    return (failuresOnly ? this.#failures : this.#all).newestFirst();
  }

  clear(): void {
    this.total = this.failed = 0;
    this.#all = new Ring();
    this.#failures = new Ring();
  }
}
