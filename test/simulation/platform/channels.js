import { TaskQueue } from './scheduler.js';

/** The BroadcastChannels of one origin. Order holds for each sender on each channel, and not across them. */
export class Channels {
  open = new Set();

  /** The class, as a thread sees it. */
  classFor(thread) {
    const { open } = this;
    return class BroadcastChannel {
      thread = thread;
      /** By sending thread. */
      inboxes = new Map();

      constructor(name) {
        this.name = name;
        open.add(this);
      }

      postMessage(message) {
        if (!open.has(this)) throw new DOMException('The channel is closed', 'InvalidStateError');
        const snapshot = structuredClone(message);
        const receivers = [...open].filter(
          (other) => other !== this && other.name === this.name && !other.thread.isDead,
        );
        for (const [index, receiver] of receivers.entries()) {
          const { inboxes } = receiver;
          if (!inboxes.has(thread)) inboxes.set(thread, new TaskQueue(receiver.thread, `${this.name} ${thread.name}`));
          const data = index === 0 ? snapshot : structuredClone(snapshot);
          inboxes.get(thread).send(thread, () => open.has(receiver) && receiver.onmessage?.({ data }));
        }
      }

      close() {
        open.delete(this);
      }
    };
  }
}
