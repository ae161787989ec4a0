// References that a Comlink client is given as proxies.
import { holdOf, someInstance } from '../../plugin-api.js';
import { isFunction } from '../../support/values.js';
import type { ExposedApi } from './exposed-api.js';

type Callable = (...args: unknown[]) => unknown;

/** A context has one hold on a reference, however many proxies stand for it. This counts them, by that hold. */
const proxyCounts = new WeakMap<object, number>();

export const isReference = (value: unknown): value is object => holdOf(value) !== undefined;

/** What one proxy offers. When its last client has closed, and no other proxy is left, the reference is released. */
export function exposeReference(reference: object, name: string): ExposedApi {
  const hold = holdOf(reference)!;
  proxyCounts.set(hold, (proxyCounts.get(hold) ?? 0) + 1);
  return {
    name,
    isFanOut: false,
    isReference: true,
    clients: new Set(),
    find(path) {
      if (isFunction(reference)) return path.length === 0 ? reference : undefined;
      const method = path.join('.');
      return Object.hasOwn(reference, method) ? (reference as Record<string, Callable>)[method] : undefined;
    },
    deserted() {
      const count = proxyCounts.get(hold)! - 1;
      proxyCounts.set(hold, count);
      if (count === 0) hold.release();
    },
  };
}

/** Releases the references in a result that its client will not get. Returns whether there were any. */
export function releaseUndelivered(result: unknown): boolean {
  let hasReferences = false;
  try {
    someInstance([result], (value) => {
      const hold = holdOf(value);
      if (hold) hasReferences = true;
      if (hold && !proxyCounts.get(hold)) hold.release();
      return false;
    });
  } catch {
    // A getter has thrown. The client is told of the failure that led here, if it is still there.
  }
  return hasReferences;
}
