import { getOrMake } from './values.js';

const nothing: ReadonlySet<never> = new Set();

/** Sets of items by name, in order of arrival. A name is forgotten with its last item. */
export class Groups<T, Name = string> extends Map<Name, Set<T>> {
  of(name: Name): ReadonlySet<T> {
    return this.get(name) ?? nothing;
  }

  add(name: Name, item: T): void {
    getOrMake(this, name, () => new Set<T>()).add(item);
  }

  remove(name: Name, item: T): void {
    const group = this.get(name);
    if (group?.delete(item) && group.size === 0) this.delete(name);
  }
}
