// What time it is, and when to wake. An application's tests may swap the platform's clock and timers for fakes at any
// moment, and swap them back, so nothing else in the library reads them.

let source: Performance | undefined;
let timers: unknown;
/** What is added to the source's readings, so that the time carries on across a swap. */
let skew = 0;

/** The monotonic clock of this context, in milliseconds. Every deadline is a point on it. */
export function now(): number {
  // In Chromium, looking `performance` up takes twice as long as reading it, so it is kept while the timers are the same.
  if (timers !== setTimeout) {
    if (source) skew = Math.ceil(source.now() + skew - performance.now());
    timers = setTimeout;
    source = performance;
  }
  return source!.now() + skew;
}

/** Whole numbers are cheaper to post than fractions. */
export function deadlineIn(timeout: number): number {
  return Math.ceil(now() + timeout);
}

/** Runs `work` once the current synchronous work has ended. Fake timers may replace `queueMicrotask`, but not promises. */
export function soon(work: () => unknown): void {
  void Promise.resolve().then(work);
}

/** Node's timers and channels can be told not to keep the process alive; a browser's have no such switch. */
export function keepAlive(resource: unknown, keep: boolean): void {
  (resource as { ref?(): void; unref?(): void } | undefined)?.[keep ? 'ref' : 'unref']?.();
}

/** Longer delays make a timer fire at once. */
const longestDelay = 2 ** 31 - 1;
/** Real timers can be this early. */
const tolerance = 2;

/** Calls its work once after each `start`. */
export class Timer {
  readonly #work: () => void;
  #dueAt = Infinity;
  #handle: ReturnType<typeof setTimeout> | undefined;
  #timers: unknown;
  #clear: typeof clearTimeout | undefined;

  constructor(work: () => void) {
    this.#work = work;
  }

  /** Infinity if it will not fire, which may be because `now` has found the timers swapped since it was set. */
  get dueAt(): number {
    return this.#clear && this.#timers === timers ? this.#dueAt : Infinity;
  }

  start(delay: number, keepsAlive = true): this {
    this.stop();
    const bounded = Math.max(0, Math.min(delay, longestDelay));
    const dueAt = (this.#dueAt = now() + bounded);
    this.#timers = timers;
    this.#clear = clearTimeout;
    this.#handle = setTimeout(() => {
      this.#clear = undefined;
      // Where only the timers are fakes, they say what time it is.
      const early = dueAt - now();
      if (early > tolerance) skew += Math.ceil(early);
      this.#work();
    }, bounded);
    if (!keepsAlive) this.keepAlive(false);
    return this;
  }

  keepAlive(keep: boolean): void {
    keepAlive(this.#handle, keep);
  }

  stop(): void {
    const clear = this.#clear;
    this.#clear = undefined;
    clear?.(this.#handle);
  }
}

/** Calls `work` again and again, until the returned function is called. */
export function repeat(interval: number, work: () => void, keepsAlive = true): () => void {
  const timer: Timer = new Timer(() => {
    timer.start(interval, keepsAlive);
    work();
  }).start(interval, keepsAlive);
  return () => timer.stop();
}
