import { createRandom } from './random.js';
import { TaskQueue } from './scheduler.js';

const epoch = Date.UTC(2030, 0);

/** A thread's timers and clocks as globals, and the timers that are set. They have Node's `ref` and `unref`. */
export function createClock(thread) {
  const queue = new TaskQueue(thread, 'timers');
  const timers = new Set();
  // Every thread's `performance.now()` has an origin of its own.
  const origin = thread.now - Math.floor(createRandom(thread.scheduler.seed, thread.name)() * 100_000);

  const setter =
    (repeats) =>
    (callback, delay, ...args) => {
      const timer = {
        keepsAlive: true,
        ref: () => Object.assign(timer, { keepsAlive: true }),
        unref: () => Object.assign(timer, { keepsAlive: false }),
      };
      const arm = () =>
        (timer.task = queue.at(thread.now + (delay >= 1 && delay < 2 ** 31 ? Math.ceil(delay) : 1), fire));
      const fire = () => {
        if (repeats) arm();
        else timers.delete(timer);
        callback(...args);
      };
      arm();
      timers.add(timer);
      return timer;
    };
  const clear = (timer) => void (timers.delete(timer) && queue.cancel(timer.task));

  const globals = {
    setTimeout: setter(false),
    setInterval: setter(true),
    clearTimeout: clear,
    clearInterval: clear,
    performance: { now: () => thread.now - origin, timeOrigin: epoch + origin },
    // A proxy, so that `Date.prototype` stays that of the dates which cloning makes.
    Date: new Proxy(Date, { get: (target, key) => (key === 'now' ? () => epoch + thread.now : target[key]) }),
  };
  return { globals, timers };
}
