// What time it is, and when to wake. An application's tests may swap the platform's clock and timers for fakes at any
// moment, and swap them back, so nothing else in the library reads them.

let source: Performance | undefined;
let timers: unknown;
/** What is added to the source's readings, so that the time carries on across a swap. */
let skew = 0;
/** Fakes drop their timers when they are removed, so these move on to whatever timers come next. */
const running = new Set<Timer>();

/** The monotonic clock of this context, in milliseconds. Every deadline is a point on it. */
export function now(): number {
  // In Chromium, looking `performance` up takes twice as long as reading it, so it is kept while the timers are the same.
  // A content script in Firefox gets a new `setTimeout` each time that it looks, which is no swap.
  const current = setTimeout;
  if (timers !== current && (!source || current === setTimeout)) {
    if (source) skew = Math.ceil(source.now() + skew - performance.now());
    timers = current;
    source = performance;
    for (const timer of Array.from(running)) timer.start(timer.dueAt - now(), timer.keepsAlive);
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
const maxDelay = 2 ** 31 - 1;
/** Real timers can be this early. */
const tolerance = 2;

/** Calls its work once after each `start`. */
export class Timer {
  /** Infinity if it will not fire. */
  dueAt = Infinity;
  keepsAlive = true;
  readonly #work: () => void;
  #handle: ReturnType<typeof setTimeout> | undefined;
  #clear: typeof clearTimeout | undefined;

  constructor(work: () => void) {
    this.#work = work;
  }

  start(delay: number, keepsAlive = true): this {
    this.stop();
    const bounded = Math.max(0, Math.min(delay, maxDelay));
    const dueAt = (this.dueAt = now() + bounded);
    running.add(this);
    this.#clear = clearTimeout;
    this.#handle = setTimeout(() => {
      this.stop();
      // Where only the timers are fakes, they say what time it is.
      const early = dueAt - now();
      if (early > tolerance) skew += Math.ceil(early);
      this.#work();
    }, bounded);
    this.keepAlive(keepsAlive);
    return this;
  }

  keepAlive(keep: boolean): void {
    keepAlive(this.#handle, (this.keepsAlive = keep));
  }

  stop(): void {
    // A browser's refuses to be called as a method.
    const clear = this.#clear!;
    if (running.delete(this)) clear(this.#handle);
    this.dueAt = Infinity;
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
