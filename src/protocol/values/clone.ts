// What to do when the platform refuses to clone: see through reactive proxies, or else find the culprit.
import { define, isError, isFunction, isObject, isString, tagOf } from '../../support/values.js';

/** The platform's words can quote a value at any length. */
const maxQuotedLength = 200;

/** Its message completes a sentence about why a value cannot cross. */
export class CloneFailure extends Error {
  /** From the list of values on: `[0].user.save`. */
  readonly path: string;
  /** The value at that path, if the platform has refused it. */
  culprit: unknown;

  /** Without a `reason`, the cause's own message is taken. */
  constructor(path: string, cause: unknown, reason?: string) {
    super(reason ?? (isError(cause) ? cause.message.slice(0, maxQuotedLength) : 'it is not data'), { cause });
    this.path = path;
  }
}

type Probe = (leaf: unknown) => void;

interface Threads {
  MessageChannel: typeof MessageChannel;
  receiveMessageOnPort(port: MessagePort): { message: unknown };
}

/** `structuredClone`. Jest's jsdom hides that, but Node's ports do the same. */
export function clone<T>(value: T, moved?: readonly object[]): T {
  const options = { transfer: moved as Transferable[] };
  if (typeof structuredClone === 'function') return structuredClone(value, options);
  const { process } = globalThis as unknown as { process: { getBuiltinModule(name: string): Threads } };
  const threads = process.getBuiltinModule('worker_threads');
  const { port1, port2 } = new threads.MessageChannel();
  try {
    port1.postMessage(value, options);
    return threads.receiveMessageOnPort(port2).message as T;
  } finally {
    port1.close();
  }
}

/** By its stand-in, each object whose callbacks were taken out. Other values may still refer to it. */
export const replaced = new WeakMap<object, object>();

/** The same data in fresh containers. A loop, not recursion, since depth is the sender's choice. */
export function rebuild(values: readonly unknown[], probe?: Probe): unknown[] {
  const copies = new Map<object, object>();
  const queue: [source: object, copy: object, path: string][] = [];
  let path = '';
  let probed: unknown;

  const visit = (value: unknown): unknown => {
    if (isObject(value) && copies.has(value)) return copies.get(value);
    const copy = isObject(value) && emptyLike(value);
    if (copy) {
      copies.set(value, copy).set(replaced.get(value) ?? value, copy);
      queue.push([value, copy, path]);
    } else if (isObject(value) || isFunction(value) || typeof value === 'symbol') {
      probed = value;
      probe?.(value);
      probed = undefined;
    }
    return copy || value;
  };

  try {
    const result = visit(values) as unknown[];
    for (const [source, copy, parent] of queue) {
      path = parent;
      if (copy instanceof Map) {
        for (const [key, item] of source as Map<unknown, unknown>) {
          path = parent + mapStep(key);
          copy.set(visit(key), visit(item));
        }
      } else if (copy instanceof Set) {
        for (const item of source as Set<unknown>) {
          path = `${parent}[${copy.size}]`;
          copy.add(visit(item));
        }
      } else {
        const keys = Object.keys(source);
        // A channel may refuse an array for its holes alone.
        if (Array.isArray(source) && source.length > keys.length) probe?.(Array(source.length - keys.length));
        for (const key of keys) {
          path = parent + pathStep(key);
          define(copy, key, visit((source as Record<string, unknown>)[key]));
        }
      }
    }
    return result;
  } catch (error) {
    throw Object.assign(new CloneFailure(path, error), { culprit: probed });
  }
}

/** An empty container of the kind that a clone of the value would be, or nothing if it is no container. */
export function emptyLike(value: object): object | undefined {
  if (Array.isArray(value)) return Object.assign([], { length: value.length });
  const tag = tagOf(value);
  if (tag === 'Map') return new Map();
  if (tag === 'Set') return new Set();
  return tag === 'Object' ? {} : undefined;
}

/** The step of a path that leads into a Map. */
export function mapStep(key: unknown): string {
  return `.get(${isString(key) ? JSON.stringify(key) : '...'})`;
}

/** One step of a path, as JavaScript would write it. */
export function pathStep(key: string): string {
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
  probe: Probe = clone,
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
