import { Heap, type HeapItem } from '../../support/heap.js';

export interface Ordered extends HeapItem {
  /** When the item first arrived, however often it has come back since. */
  readonly order: number;
  /** The item's neighbours in the list. Only the queue that holds it changes them. */
  older?: this;
  younger?: this;
}

/**
 * Items by age. Nearly all are the youngest when they come, and a linked list takes and gives those in constant time.
 * The others have been away and come back, in any order and number, so they go into a heap.
 */
export class AgeQueue<T extends Ordered> {
  size = 0;
  readonly #returned = new Heap<T>();
  #oldest: T | undefined;
  #youngest: T | undefined;

  add(item: T): void {
    const older = this.#youngest;
    this.size++;
    if (older && older.order > item.order) return this.#returned.set(item, item.order);
    this.#join(older, item);
    this.#join(item, undefined);
  }

  /** The item must be in the queue. */
  delete(item: T): void {
    this.size--;
    if (item.heapIndex < 0) this.#join(item.older, item.younger);
    else this.#returned.delete(item);
    item.older = item.younger = undefined;
  }

  first(): T | undefined {
    const oldest = this.#oldest;
    const returned = this.#returned.first();
    return !oldest || (returned && returned.order < oldest.order) ? returned : oldest;
  }

  /** Gives the items that have come back, in no particular order, and then the others by age. */
  *[Symbol.iterator](): Iterator<T> {
    yield* this.#returned.items;
    for (let item = this.#oldest; item; item = item.younger) yield item;
  }

  #join(older: T | undefined, younger: T | undefined): void {
    if (older) older.younger = younger;
    else this.#oldest = younger;
    if (younger) younger.older = older;
    else this.#youngest = older;
  }
}
