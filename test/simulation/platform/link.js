import { TaskQueue } from './scheduler.js';

/** One end of a link, in the shape of Node's Worker and `parentPort`. */
class Endpoint {
  listeners = new Map();
  other;

  constructor(thread, name) {
    this.thread = thread;
    this.inbox = new TaskQueue(thread, name);
  }

  on(event, listener) {
    this.listeners.set(listener, event);
  }

  off(_event, listener) {
    this.listeners.delete(listener);
  }

  emit(event, value) {
    for (const [listener, wanted] of Array.from(this.listeners)) if (wanted === event) listener(value);
  }

  postMessage(message, transfer) {
    const clone = structuredClone(message, transfer && { transfer });
    this.other.inbox.send(this.thread, () => this.other.emit('message', clone));
  }
}

export function createLink(parent, child) {
  const [worker, parentPort] = [new Endpoint(parent, `from ${child.name}`), new Endpoint(child, 'from its parent')];
  Object.assign(worker, { other: parentPort, threadId: 1 });
  parentPort.other = worker;
  return {
    worker,
    parentPort,
    /** As in Node, the news can come first, and the unread messages are then handed over with no pause between them. */
    exit(losesMessages) {
      if (losesMessages) worker.inbox.tasks.length = 0;
      new TaskQueue(parent, `exit of ${child.name}`).send(child, () => {
        for (const { run } of worker.inbox.tasks.splice(0)) run();
        worker.threadId = -1;
        worker.emit('exit', 1);
      });
    },
  };
}
