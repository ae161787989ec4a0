import { check } from '../../support/arguments.js';
import { nodeThreads } from '../../support/node-threads.js';
import { isFunction, isListOf, isObject, isPlainObject } from '../../support/values.js';

/** Tells a reference from any other function, for code that must not depend on what references are. */
export const referenceBrand = Symbol();

let marked: WeakMap<object, readonly object[]> | undefined;

/** Node's small Buffers share memory that must stay. Node 20 copies that when asked to move it, and later versions throw. */
function mayMove(transferable: object): boolean {
  return !nodeThreads().isMarkedAsUntransferable?.(transferable);
}

/** A reference to a function is a function itself. */
function isMarkable(value: unknown): value is object {
  return isObject(value) || (isFunction(value) && referenceBrand in value);
}

/** How many marks no send has used up. Properties are searched for marks only while there may be one. */
let unusedMarks = 0;

/**
 * Marks a value whose transferables are to be moved, not copied: an argument, a result or a stream's item, or a direct
 * property of one that is a plain object. Returns `value`.
 */
export function transfer<T extends object>(value: T, transferables: readonly object[]): T {
  check(isMarkable(value), 'The value to transfer', 'an object', value);
  check(isListOf(transferables, isMarkable), 'transferables', 'an array of transferable objects', transferables);
  if (!isMarked(value)) unusedMarks++;
  (marked ??= new WeakMap()).set(value, transferables.filter(mayMove));
  return value;
}

export function isMarked(value: object): boolean {
  return marked?.has(value) ?? false;
}

/** A mark serves one send, so that a later send of the same object does not move it by surprise. */
export function takeMarked(values: readonly unknown[]): object[] | undefined {
  return unusedMarks === 0 ? undefined : searchForMarks(values);
}

function searchForMarks(values: readonly unknown[]): object[] | undefined {
  let found: Set<object> | undefined;
  const take = (value: unknown): void => {
    const transferables = marked!.get(value as object);
    if (!transferables) return;
    marked!.delete(value as object);
    unusedMarks--;
    found ??= new Set();
    for (const transferable of transferables) found.add(transferable);
  };
  for (const value of values) {
    take(value);
    if (unusedMarks === 0 || !isPlainObject(value)) continue;
    // Descriptors are read so that no getter runs.
    for (const key of Object.keys(value)) take(Object.getOwnPropertyDescriptor(value, key)?.value);
  }
  return found && [...found];
}

/** For a result or an item that reaches its caller, or nobody, without leaving the context. Its marks have served. */
export function dropMarks(value: unknown): void {
  if (unusedMarks > 0) takeMarked([value]);
}
