export interface KeyedListOptions<Item> {
  keyOf(item: Item): string;
  /** Makes an item's row, which has one button. */
  draw(item: Item): HTMLElement;
  /** Gets the focus when the last row goes. */
  fallback: HTMLElement;
}

/**
 * Returns the function that shows the items, which must keep their order from one call to the next. A row stays for as
 * long as its item does. Drawing it anew would swallow a click that is under way, and drop the focus.
 */
export function createKeyedList<Item>(list: HTMLElement, options: KeyedListOptions<Item>): (items: Item[]) => void {
  let rows = new Map<string, HTMLElement>();

  return (items) => {
    const before = [...rows.values()];
    const focusedIndex = document.hasFocus() ? before.findIndex((row) => row.contains(document.activeElement)) : -1;
    rows = new Map(items.map((item) => [options.keyOf(item), rows.get(options.keyOf(item)) ?? options.draw(item)]));

    const kept = new Set(rows.values());
    for (const row of before) if (!kept.has(row)) row.remove();
    let next = list.firstElementChild;
    for (const row of kept) {
      if (row === next) next = row.nextElementSibling;
      else list.insertBefore(row, next);
    }

    if (focusedIndex < 0 || kept.has(before[focusedIndex]!)) return;
    const neighbour = before.slice(focusedIndex).find((row) => kept.has(row)) ?? list.lastElementChild;
    (neighbour?.querySelector('button') ?? options.fallback).focus();
  };
}
