import { takeMarked } from '../../protocol/values/transfer.js';
import { isFunction, isObject, partsOf, tagOf } from '../../support/values.js';
import { haveReferencesBeenMade, holdOf, splitMarked, type Hold } from '../references/proxies.js';
import type { Reference } from '../references/reference.js';
import { isInstance, isPlatformInstance } from './classes.js';
import { ValueTable } from './value-table.js';

// Searching values without copying them, since most that are searched hold nothing that needs sealing.

/** Whether a clone of this object is made by cloning its fields or items one by one. */
export function isContainer(value: object): boolean {
  if (!isInstance(value) || Array.isArray(value)) return true;
  const tag = tagOf(value);
  return tag === 'Map' || tag === 'Set' || !isPlatformInstance(value);
}

/** Whether `test` accepts any instance or function among the values, at any depth. It is not asked about plain data. */
export function someInstance(values: readonly unknown[], test: (value: object) => boolean): boolean {
  const unvisited: object[] = [values];
  // Only a container that holds objects can be part of a cycle, and most rows of a table hold none.
  const visited = new Set<object>();
  for (let container; (container = unvisited.pop());) {
    let isNoted = false;
    for (const part of isInstance(container) ? partsOf(container) : Object.values(container)) {
      if (!isObject(part) && !isFunction(part)) continue;
      if (!isNoted && visited.size === visited.add(container).size) break;
      isNoted = true;
      if (isObject(part) && !isInstance(part)) unvisited.push(part);
      else if (test(part)) return true;
      else if (isObject(part) && isContainer(part)) unvisited.push(part);
    }
  }
  return false;
}

/** The holds of the references among the values, as far as they can be read. */
export function holdsIn(values: readonly unknown[]): Hold[] {
  const found: Hold[] = [];
  if (!haveReferencesBeenMade()) return found;
  try {
    someInstance(values, (value) => {
      const hold = holdOf(value);
      if (hold) found.push(hold);
      return false;
    });
  } catch {
    // A getter has thrown. That is for a send to report, and what was found so far still counts.
  }
  return found;
}

export function referencesIn(values: readonly unknown[]): Reference[] {
  return holdsIn(values).map(({ reference }) => reference);
}

/**
 * For values that were to be sent and will reach nobody. Their references are treated as sent and given back, which ends
 * those that have `onRelease` and no holder. Holds that were to be handed over end too.
 */
export function abandonValues(values: readonly unknown[], marked = takeMarked(values)): void {
  if (!haveReferencesBeenMade()) return;
  const table = new ValueTable(referencesIn(values), []).pin();
  for (const hold of splitMarked(marked)[1] ?? []) hold.release();
  table.unpin();
}

/** For the arguments of a send that is refused before it becomes a call. As when a call fails, no hold is handed over. */
export function abandonArguments(args: readonly unknown[]): void {
  takeMarked(args);
  abandonValues(args);
}
