/** The monotonic clock of this context, in milliseconds. Every deadline is a point on it. */
export function now(): number {
  return performance.now();
}

/** Whole numbers are cheaper to post than fractions. */
export function deadlineIn(timeout: number): number {
  return Math.ceil(now() + timeout);
}

export interface Timed {
  deadline: number;
  /** Belongs to `Deadlines`; -1 while it is not held. */
  heapIndex: number;
  expire(): void;
  abort(reason: unknown): void;
}

/** Longer delays make a timer fire at once. */
const longestDelay = 2 ** 31 - 1;

/** Node's timers and channels can be told not to keep the process alive; a browser's have no such switch. */
export function keepAlive(resource: unknown, keep: boolean): void {
  (resource as { ref?(): void; unref?(): void } | undefined)?.[keep ? 'ref' : 'unref']?.();
}

/**
 * All that a mediator waits for, in a binary heap under one timer. The timer is left running when the heap empties,
 * because setting one for each call costs more than the call.
 */
export class Deadlines {
  readonly #heap: Timed[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #firesAt = Infinity;

  set(item: Timed, deadline: number): void {
    this.delete(item);
    item.deadline = deadline;
    this.#place(item, this.#heap.length);
    if (this.#timer === undefined || deadline < this.#firesAt) this.#arm();
    else if (this.#heap.length === 1) keepAlive(this.#timer, true);
  }

  delete(item: Timed): void {
    const index = item.heapIndex;
    if (index < 0) return;
    item.heapIndex = -1;
    const last = this.#heap.pop()!;
    if (last !== item) this.#place(last, index);
    else if (index === 0) keepAlive(this.#timer, false);
  }

  abortAll(reasonFor: (item: Timed) => unknown): void {
    for (let item; (item = this.#heap[0]);) {
      this.delete(item);
      item.abort(reasonFor(item));
    }
    this.#arm();
  }

  #place(item: Timed, index: number): void {
    const heap = this.#heap;
    while (index > 0) {
      const parent = heap[(index - 1) >> 1]!;
      if (parent.deadline <= item.deadline) break;
      index = this.#move(parent, index);
    }
    for (let left = index * 2 + 1; left < heap.length; left = index * 2 + 1) {
      const rightIsEarlier = left + 1 < heap.length && heap[left + 1]!.deadline < heap[left]!.deadline;
      const child = heap[rightIsEarlier ? left + 1 : left]!;
      if (child.deadline >= item.deadline) break;
      index = this.#move(child, index);
    }
    this.#move(item, index);
  }

  /** Returns the place that the item left. */
  #move(item: Timed, index: number): number {
    const vacated = item.heapIndex;
    this.#heap[index] = item;
    item.heapIndex = index;
    return vacated;
  }

  #arm(): void {
    clearTimeout(this.#timer);
    const first = this.#heap[0];
    this.#firesAt = first?.deadline ?? Infinity;
    this.#timer = first && setTimeout(() => this.#fire(), Math.max(0, Math.min(first.deadline - now(), longestDelay)));
  }

  #fire(): void {
    const time = now();
    for (let item; (item = this.#heap[0]) && item.deadline <= time;) {
      this.delete(item);
      item.expire();
    }
    this.#arm();
  }
}
