export function stopAll(...stops: ((() => void) | undefined)[]): () => void {
  return () => {
    for (const stop of stops) stop?.();
  };
}

/** For a verb that returns a promise, and so must not throw. */
export function rejecting<Args extends unknown[]>(verb: (...args: Args) => unknown): (...args: Args) => unknown {
  return (...args) => {
    try {
      return verb(...args);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}
