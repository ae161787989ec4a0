export interface HeapItem {
  /** The item's position in the heap that holds it, or -1. Only the heap changes it. */
  heapIndex: number;
}

/**
 * Items by rank, lowest first. They are put in order only when the first is asked for, so one that comes, changes its
 * rank and goes before that costs nothing.
 */
export class Heap<T extends HeapItem> {
  /** A binary heap of `#ordered` items, followed by those that have come since. */
  readonly items: T[] = [];
  /** The items' ranks, in the items' order, so that comparing touches no item. */
  readonly #ranks: number[] = [];
  #ordered = 0;

  /** Adds the item, or gives it a new rank. */
  set(item: T, rank: number): void {
    if (item.heapIndex < this.#ordered) {
      this.delete(item);
      item.heapIndex = this.items.push(item) - 1;
    }
    this.#ranks[item.heapIndex] = rank;
  }

  /** Returns whether it was held. */
  delete(item: T): boolean {
    const { items } = this;
    let gap = item.heapIndex;
    if (gap < 0) return false;
    if (gap < this.#ordered) {
      if (gap < --this.#ordered) this.#place(this.#ordered, gap);
      gap = this.#ordered;
    }
    const last = items.pop()!;
    const rank = this.#ranks.pop()!;
    if (gap < items.length) this.#put(last, rank, gap);
    item.heapIndex = -1;
    return true;
  }

  first(): T | undefined {
    const { items } = this;
    while (this.#ordered < items.length) {
      const index = this.#ordered++;
      this.#place(index, index);
    }
    return items[0];
  }

  /** Takes the item at `from` to where it belongs, starting at the gap. */
  #place(from: number, gap: number): void {
    const { items } = this;
    const ranks = this.#ranks;
    const item = items[from]!;
    const rank = ranks[from]!;
    for (let parent; gap > 0 && ranks[(parent = (gap - 1) >> 1)]! > rank; gap = parent) {
      this.#put(items[parent]!, ranks[parent]!, gap);
    }
    for (let child; (child = gap * 2 + 1) < this.#ordered; gap = child) {
      if (child + 1 < this.#ordered && ranks[child + 1]! < ranks[child]!) child++;
      if (ranks[child]! >= rank) break;
      this.#put(items[child]!, ranks[child]!, gap);
    }
    this.#put(item, rank, gap);
  }

  #put(item: T, rank: number, index: number): void {
    this.items[index] = item;
    this.#ranks[index] = rank;
    item.heapIndex = index;
  }
}
