let clock: Performance;
let timers: unknown;

/** The monotonic clock of this context, in milliseconds. Every deadline is a point on it. */
export function now(): number {
  // In Chromium, looking `performance` up takes twice as long as reading it. So it is kept, for as long as the timers
  // are the same: an application's tests may replace both with fakes.
  if (timers !== setTimeout) {
    timers = setTimeout;
    clock = performance;
  }
  return clock.now();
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
 * All that a mediator waits for, under one timer. Nearly everything ends before that fires, so items are put in order
 * only when it does. It is left running when nothing waits, because setting one for each call costs more than the call.
 */
export class Deadlines {
  /** A binary heap of `#ordered` items, followed by those that have come since the timer last fired. */
  readonly #items: Timed[] = [];
  #ordered = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #firesAt = Infinity;

  set(item: Timed, deadline: number): void {
    this.delete(item);
    item.deadline = deadline;
    item.heapIndex = this.#items.push(item) - 1;
    if (this.#timer === undefined || deadline < this.#firesAt) this.#arm(deadline);
    else if (item.heapIndex === 0) keepAlive(this.#timer, true);
  }

  delete(item: Timed): void {
    const items = this.#items;
    let gap = item.heapIndex;
    if (gap < 0) return;
    if (gap < this.#ordered) {
      const lastOfHeap = items[--this.#ordered]!;
      if (lastOfHeap !== item) this.#place(lastOfHeap, gap);
      gap = this.#ordered;
    }
    const last = items.pop()!;
    if (gap < items.length) this.#move(last, gap);
    item.heapIndex = -1;
    if (items.length === 0) keepAlive(this.#timer, false);
  }

  abortAll(reasonFor: (item: Timed) => unknown): void {
    for (let item; (item = this.#earliest());) {
      this.delete(item);
      item.abort(reasonFor(item));
    }
    this.#arm(undefined);
  }

  #earliest(): Timed | undefined {
    const items = this.#items;
    while (this.#ordered < items.length) {
      const index = this.#ordered++;
      this.#place(items[index]!, index);
    }
    return items[0];
  }

  #place(item: Timed, index: number): void {
    const heap = this.#items;
    while (index > 0) {
      const parent = heap[(index - 1) >> 1]!;
      if (parent.deadline <= item.deadline) break;
      index = this.#move(parent, index);
    }
    for (let left = index * 2 + 1; left < this.#ordered; left = index * 2 + 1) {
      const rightIsEarlier = left + 1 < this.#ordered && heap[left + 1]!.deadline < heap[left]!.deadline;
      const child = heap[rightIsEarlier ? left + 1 : left]!;
      if (child.deadline >= item.deadline) break;
      index = this.#move(child, index);
    }
    this.#move(item, index);
  }

  /** Returns the place that the item left. */
  #move(item: Timed, index: number): number {
    const vacated = item.heapIndex;
    this.#items[index] = item;
    item.heapIndex = index;
    return vacated;
  }

  #arm(deadline: number | undefined): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (deadline === undefined) return;
    this.#firesAt = deadline;
    this.#timer = setTimeout(() => this.#fire(), Math.max(0, Math.min(deadline - now(), longestDelay)));
  }

  #fire(): void {
    const time = now();
    for (let item; (item = this.#earliest()) && item.deadline <= time;) {
      this.delete(item);
      item.expire();
    }
    this.#arm(this.#earliest()?.deadline);
  }
}
