import { now, Timer } from './clock.js';
import { Heap, type HeapItem } from './heap.js';

export interface Timed extends HeapItem {
  deadline: number;
  expire(): void;
  abort(reason: unknown): void;
}

/** So many starts of the timer, each within `longestGap` ms of the last, make a run. */
const startsOfRun = 50;
const maxGap = 20;
const maxDelayInRun = 500;

/**
 * All that a mediator waits for, under one timer. That stops when nothing waits, since frameworks and test runners take
 * a timer for unfinished work. Only in a run of calls, where starting it for each would cost much, is it left to run out.
 */
export class Deadlines {
  readonly #heap = new Heap<Timed>();
  readonly #timer = new Timer(() => this.#fire());
  #starts = 0;
  #startedAt = 0;

  set(item: Timed, deadline: number): void {
    const heap = this.#heap;
    item.deadline = deadline;
    heap.set(item, deadline);
    const { dueAt } = this.#timer;
    if (dueAt === Infinity) this.#start(heap.first()!.deadline);
    else if (deadline < dueAt) this.#start(deadline);
    else if (item.heapIndex === 0) this.#timer.keepAlive(true);
  }

  delete(item: Timed): void {
    if (!this.#heap.delete(item) || this.#heap.items.length > 0) return;
    if (this.#starts < startsOfRun) this.#timer.stop();
    else this.#timer.keepAlive(false);
  }

  abortAll(reasonFor: (item: Timed) => unknown): void {
    for (let item; (item = this.#heap.first());) {
      this.#heap.delete(item);
      item.abort(reasonFor(item));
    }
    this.#timer.stop();
  }

  #start(deadline: number): void {
    const time = now();
    const gap = time - this.#startedAt;
    // A clock that stands still is a test's, and makes no run.
    this.#starts = gap < maxGap ? this.#starts + Math.sign(gap) : 0;
    this.#startedAt = time;
    this.#timer.start(Math.min(deadline - time, this.#starts < startsOfRun ? Infinity : maxDelayInRun));
  }

  #fire(): void {
    const heap = this.#heap;
    const time = now();
    let item;
    while ((item = heap.first()) && item.deadline <= time) {
      heap.delete(item);
      item.expire();
    }
    if (item) this.#start(item.deadline);
    else this.#timer.stop();
  }
}
