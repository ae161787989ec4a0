// The event loops of all threads in one, on a virtual clock. Nothing but the seed decides what runs next.
import { createRandom } from './random.js';

const mostTasksInAnInstant = 200_000;

/** A tick that is queued from a promise job runs when no promise job is left. */
const promiseJobs = () => new Promise((resolve) => process.nextTick(resolve));

export class Thread {
  isDead = false;
  /** While it blocks, its own clock is ahead of the others', and it takes no task. */
  busyUntil = 0;

  constructor(scheduler, name) {
    this.scheduler = scheduler;
    this.name = name;
  }

  get now() {
    return Math.max(this.scheduler.now, this.busyUntil);
  }

  block(milliseconds) {
    this.busyUntil = this.now + milliseconds;
  }
}

/** One source of a thread's tasks. It keeps its own order; among sources any order can come about. */
export class TaskQueue {
  tasks = [];

  constructor(thread, name) {
    this.thread = thread;
    this.random = createRandom(thread.scheduler.seed, `${thread.name} ${name}`);
  }

  /** Behind all that is due by then. */
  at(time, run) {
    const task = { time, rank: this.random(), run };
    this.tasks.splice(this.tasks.findLastIndex((other) => other.time <= time) + 1, 0, task);
    this.thread.scheduler.queues.add(this);
    return task;
  }

  /** After a latency, and behind all that was sent before. */
  send(sender, run) {
    const latency = Math.floor(this.random() ** 2 * (this.thread.scheduler.latency + 1));
    return this.at(Math.max(sender.now + latency, this.tasks.at(-1)?.time ?? 0), run);
  }

  cancel(task) {
    const index = this.tasks.indexOf(task);
    if (index >= 0) this.tasks.splice(index, 1);
  }
}

export class Scheduler {
  now = 0;
  /** Those that may have tasks. */
  queues = new Set();

  /** `latency` is the longest that a message takes, in milliseconds. */
  constructor(seed, latency) {
    this.seed = seed;
    this.latency = latency;
  }

  async runFor(milliseconds) {
    const end = this.now + milliseconds;
    let tasksInInstant = 0;
    for (let queue; (queue = this.#next()) && dueTime(queue) <= end;) {
      if (dueTime(queue) > this.now) [this.now, tasksInInstant] = [dueTime(queue), 0];
      if (++tasksInInstant > mostTasksInAnInstant) throw new Error(`${queue.thread.name} never comes to rest`);
      queue.tasks.shift().run();
      await promiseJobs();
    }
    this.now = end;
  }

  #next() {
    let first;
    for (const queue of this.queues) {
      if (queue.tasks.length === 0 || queue.thread.isDead) this.queues.delete(queue);
      else if (!first || (dueTime(queue) - dueTime(first) || queue.tasks[0].rank - first.tasks[0].rank) < 0)
        first = queue;
    }
    return first;
  }
}

function dueTime({ tasks, thread }) {
  return Math.max(tasks[0].time, thread.busyUntil, thread.scheduler.now);
}
