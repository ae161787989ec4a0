import { isThenable } from './values.js';

export function stopAll(...stops: ((() => void) | undefined)[]): () => void {
  return () => {
    for (const stop of stops) stop?.();
  };
}

/** Wraps a verb that returns a promise, so that it rejects where it would throw. */
export function rejecting<Args extends unknown[]>(verb: (...args: Args) => unknown): (...args: Args) => unknown {
  return (...args) => {
    try {
      return verb(...args);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

/** Calls a listener of the application's, whose failure must stop nothing, whether it throws or rejects. */
export function callListener<Value>(
  listener: (value: Value) => unknown,
  value: Value,
  onFailure: (error: unknown) => void,
): void {
  try {
    const result = listener(value);
    if (isThenable(result)) result.then(undefined, onFailure);
  } catch (error) {
    onFailure(error);
  }
}

/** A promise that resolves when somebody says so. */
export interface Latch {
  readonly promise: Promise<void>;
  readonly open: () => void;
}

export function createLatch(): Latch {
  let open!: () => void;
  const promise = new Promise<void>((resolve) => (open = resolve));
  return { promise, open };
}
