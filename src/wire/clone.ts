// What to do when the platform refuses to clone: see through reactive proxies, or else find the culprit.
import { define, isFunction, isObject, tagOf } from '../support/values.js';

export class CloneFailure extends Error {
  /** From the list of values on: `[0].user.save`. */
  readonly path: string;

  constructor(path: string, cause: unknown) {
    super(cause instanceof Error ? cause.message : 'it is not data', { cause });
    this.path = path;
  }
}

type Probe = (leaf: unknown) => void;

/** The same data in fresh containers. A loop, not recursion, since depth is the sender's choice. */
function rebuild(values: readonly unknown[], probe?: Probe): unknown[] {
  const copies = new Map<object, object>();
  const queue: [source: object, copy: object, path: string][] = [];
  let path = '';

  const visit = (value: unknown): unknown => {
    if (isObject(value) && copies.has(value)) return copies.get(value);
    const copy = isObject(value) && emptyLike(value);
    if (copy) {
      copies.set(value, copy);
      queue.push([value, copy, path]);
    } else if (isObject(value) || isFunction(value) || typeof value === 'symbol') probe?.(value);
    return copy || value;
  };

  try {
    const result = visit(values) as unknown[];
    for (const [source, copy, parent] of queue) {
      path = parent;
      if (copy instanceof Map) {
        for (const [key, item] of source as Map<unknown, unknown>) {
          path = `${parent}.get(${typeof key === 'string' ? JSON.stringify(key) : '…'})`;
          copy.set(visit(key), visit(item));
        }
      } else if (copy instanceof Set) {
        for (const item of source as Set<unknown>) {
          path = `${parent}[${copy.size}]`;
          copy.add(visit(item));
        }
      } else {
        for (const key of Object.keys(source)) {
          path = parent + step(key);
          define(copy, key, visit((source as Record<string, unknown>)[key]));
        }
      }
    }
    return result;
  } catch (error) {
    throw new CloneFailure(path, error);
  }
}

function emptyLike(value: object): object | undefined {
  if (Array.isArray(value)) return Object.assign([], { length: value.length });
  const tag = tagOf(value);
  if (tag === 'Map') return new Map();
  if (tag === 'Set') return new Set();
  return tag === 'Object' ? {} : undefined;
}

function step(key: string): string {
  if (/^\d+$/.test(key)) return `[${key}]`;
  return /^[\w$]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/**
 * Runs `cloner` on the values, which costs nothing extra when they are cloneable. If it throws, they are tried
 * again as plain data; if it throws again, this throws a `CloneFailure`, found by giving `probe` each leaf.
 */
export function withCloneable<T>(
  values: readonly unknown[],
  cloner: (values: readonly unknown[]) => T,
  moved?: readonly unknown[],
  probe: Probe = structuredClone,
): T {
  try {
    return cloner(values);
  } catch {
    const plain = rebuild(values);
    try {
      return cloner(plain);
    } catch (error) {
      rebuild(plain, (leaf) => moved?.includes(leaf) || probe(leaf));
      throw new CloneFailure('', error);
    }
  }
}
