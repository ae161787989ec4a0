/** Longer delays would make a timer fire at once. They are over 24 days, and count as never. */
const maxDelay = 2 ** 31 - 1;

export function now(): number {
  return performance.now();
}

/** Runs `work` after the delay, unless the returned function is called first. */
export function after(delay: number, work: () => void): () => void {
  const timer = delay > maxDelay ? undefined : setTimeout(work, delay);
  // An application's tests may have swapped the timers for fakes by the time that this one is stopped.
  const clear = clearTimeout;
  return () => clear(timer);
}
