import { check } from '../../support/arguments.js';
import { isListOf, isObject } from '../../support/values.js';

let marked: WeakMap<object, readonly object[]> | undefined;

type NodeThreads = { isMarkedAsUntransferable?: (value: object) => boolean };
let nodeThreads: NodeThreads | undefined;

/** Node's small Buffers share memory that must stay. Node 20 copies that when asked to move it, and later versions throw. */
function mayMove(transferable: object): boolean {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): NodeThreads | undefined } };
  nodeThreads ??= process?.getBuiltinModule?.('node:worker_threads') ?? {};
  return !nodeThreads.isMarkedAsUntransferable?.(transferable);
}

/** Marks an argument or a result whose transferables are to be moved, not copied. Returns `value`. */
export function transfer<T extends object>(value: T, transferables: readonly object[]): T {
  check(isObject(value), 'The value to transfer', 'an object', value);
  check(isListOf(transferables, isObject), 'transferables', 'an array of transferable objects', transferables);
  (marked ??= new WeakMap()).set(value, transferables.filter(mayMove));
  return value;
}

export function isMarked(value: object): boolean {
  return marked?.has(value) ?? false;
}

/** A mark serves one send, so that a later send of the same object does not move it by surprise. */
export function takeMarked(values: readonly unknown[]): object[] | undefined {
  if (!marked) return undefined;
  let found: object[] | undefined;
  for (const value of values) {
    const transferables = isObject(value) && marked.get(value);
    if (!transferables) continue;
    marked.delete(value);
    found = [...new Set([...(found ?? []), ...transferables])];
  }
  return found;
}
