const smallest = 64;
const largestIdle = 16_384;

/**
 * Gives items ids that are never used again, and finds them by those. An id's low bits are its item's place. A Map
 * would do, but one that fills and empties in bursts is rebuilt again and again, and its old tables keep garbage alive.
 */
export class IdTable<T extends { id: number }> {
  #places = emptyPlaces<T>(smallest);
  #size = 0;
  #lastId = 0;

  /** Sets the item's id. */
  add(item: T): void {
    if (++this.#size * 2 > this.#places.length) this.#resize(this.#places.length * 2);
    do item.id = ++this.#lastId;
    while (this.#places[this.#placeOf(item.id)]);
    this.#places[this.#placeOf(item.id)] = item;
  }

  get(id: number): T | undefined {
    const item = this.#places[this.#placeOf(id)];
    return item?.id === id ? item : undefined;
  }

  delete(id: number): void {
    if (!this.get(id)) return;
    this.#places[this.#placeOf(id)] = undefined;
    if (--this.#size === 0 && this.#places.length > largestIdle) this.#places = emptyPlaces(smallest);
  }

  /** Lists the items, oldest first. */
  items(): T[] {
    return this.#places.filter((item) => item !== undefined).sort((first, second) => first.id - second.id);
  }

  #placeOf(id: number): number {
    return id & (this.#places.length - 1);
  }

  /** Ids that differ in their low bits still do when one more is taken. */
  #resize(length: number): void {
    const old = this.#places;
    this.#places = emptyPlaces(length);
    for (const item of old) if (item) this.#places[this.#placeOf(item.id)] = item;
  }
}

function emptyPlaces<T>(length: number): (T | undefined)[] {
  // oxlint-disable-next-line unicorn/no-new-array -- several times quicker than Array.from
  return new Array<T | undefined>(length).fill(undefined);
}
