import { Channels } from './channels.js';
import { createClock } from './clock.js';
import { Locks } from './locks.js';
import { createRandom } from './random.js';
import { Scheduler, Thread } from './scheduler.js';

/** All that the threads of one run share. */
export class Platform {
  channels = new Channels();

  constructor({ seed, latency, hasLocks }) {
    this.scheduler = new Scheduler(seed, latency);
    this.locks = hasLocks ? new Locks(this.scheduler) : undefined;
  }

  /** A thread, its globals, and the timers that are set through those. */
  startThread(name) {
    const thread = new Thread(this.scheduler, name);
    const { globals, timers } = createClock(thread);
    const random = createRandom(this.scheduler.seed, `${name} ids`);
    const getRandomValues = (array) => {
      for (const index of array.keys()) array[index] = random() * 2 ** 32;
      return array;
    };
    Object.assign(globals, {
      BroadcastChannel: this.channels.classFor(thread),
      crypto: { getRandomValues },
      isSecureContext: this.locks !== undefined,
      navigator: { locks: this.locks?.managerFor(thread) },
    });
    return { thread, globals, timers };
  }

  endThread(thread) {
    thread.isDead = true;
    this.locks?.releaseAllOf(thread);
  }
}
