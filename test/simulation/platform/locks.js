import { TaskQueue, Thread } from './scheduler.js';

/** The Web Locks of one origin. As in a browser they are kept by another thread, so every step takes a message. */
export class Locks {
  /** Held and waiting, oldest first. */
  requests = [];
  #thread;
  #inboxes = new Map();

  constructor(scheduler) {
    this.#thread = new Thread(scheduler, 'locks');
  }

  /** `navigator.locks`, as a thread sees it. */
  managerFor(thread) {
    const answers = new TaskQueue(thread, 'locks');
    const answer = (run) => answers.send(this.#thread, run);
    this.#inboxes.set(thread, new TaskQueue(this.#thread, thread.name));

    const request = (name, { mode = 'exclusive', ifAvailable, signal }, callback) =>
      new Promise((resolve, reject) => {
        signal?.throwIfAborted();
        const release = () => this.#ask(thread, () => this.#remove((other) => other === entry));
        const abort = () => {
          reject(signal.reason);
          release();
        };
        const run = (lock) => {
          if (signal?.aborted) return;
          signal?.removeEventListener('abort', abort);
          void new Promise((done) => done(callback(lock))).then(resolve, reject).then(release);
        };
        const entry = { name, mode, thread, isHeld: false, grant: () => answer(() => run({ name, mode })) };
        signal?.addEventListener('abort', abort);
        this.#ask(thread, () => {
          if (ifAvailable && this.requests.some((other) => conflict(other, entry))) return answer(() => run(null));
          this.requests.push(entry);
          return this.#grant();
        });
      });
    const query = () =>
      new Promise((resolve) => {
        this.#ask(thread, () => {
          const held = this.requests.filter(({ isHeld }) => isHeld).map(({ name, mode }) => ({ name, mode }));
          answer(() => resolve({ held }));
        });
      });
    return { request, query };
  }

  releaseAllOf(thread) {
    this.#ask(thread, () => this.#remove((request) => request.thread === thread));
  }

  #ask(thread, work) {
    this.#inboxes.get(thread).send(thread, work);
  }

  #remove(isRemoved) {
    this.requests = this.requests.filter((request) => !isRemoved(request));
    this.#grant();
  }

  #grant() {
    for (const [index, request] of this.requests.entries()) {
      if (request.isHeld || this.requests.slice(0, index).some((earlier) => conflict(earlier, request))) continue;
      request.isHeld = true;
      request.grant();
    }
  }
}

function conflict(a, b) {
  return a.name === b.name && (a.mode === 'exclusive' || b.mode === 'exclusive');
}
