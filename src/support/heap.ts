export interface HeapItem {
  /** Belongs to the heap that holds the item; -1 while none does. */
  heapIndex: number;
}

/**
 * Items by rank, lowest first. They are put in order only when the first is asked for, so one that comes and goes
 * before that costs nothing. An item's rank must not change while it is held.
 */
export class Heap<T extends HeapItem> {
  /** A binary heap of `#ordered` items, followed by those that have come since. */
  readonly items: T[] = [];
  readonly #rankOf: (item: T) => number;
  #ordered = 0;

  constructor(rankOf: (item: T) => number) {
    this.#rankOf = rankOf;
  }

  add(item: T): void {
    item.heapIndex = this.items.push(item) - 1;
  }

  /** Returns whether it was held. */
  delete(item: T): boolean {
    const { items } = this;
    let gap = item.heapIndex;
    if (gap < 0) return false;
    if (gap < this.#ordered) {
      const lastOfHeap = items[--this.#ordered]!;
      if (lastOfHeap !== item) this.#place(lastOfHeap, gap);
      gap = this.#ordered;
    }
    const last = items.pop()!;
    if (gap < items.length) this.#move(last, gap);
    item.heapIndex = -1;
    return true;
  }

  first(): T | undefined {
    const { items } = this;
    while (this.#ordered < items.length) {
      const index = this.#ordered++;
      this.#place(items[index]!, index);
    }
    return items[0];
  }

  #place(item: T, index: number): void {
    const { items } = this;
    const rankOf = this.#rankOf;
    const rank = rankOf(item);
    while (index > 0) {
      const parent = items[(index - 1) >> 1]!;
      if (rankOf(parent) <= rank) break;
      index = this.#move(parent, index);
    }
    for (let left = index * 2 + 1; left < this.#ordered; left = index * 2 + 1) {
      const isRightLower = left + 1 < this.#ordered && rankOf(items[left + 1]!) < rankOf(items[left]!);
      const child = items[isRightLower ? left + 1 : left]!;
      if (rankOf(child) >= rank) break;
      index = this.#move(child, index);
    }
    this.#move(item, index);
  }

  /** Returns the place that the item left. */
  #move(item: T, index: number): number {
    const vacated = item.heapIndex;
    this.items[index] = item;
    item.heapIndex = index;
    return vacated;
  }
}
