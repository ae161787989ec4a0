import { Timer } from '../../support/clock.js';

interface Sender {
  next: number;
  outOfOrder: Map<number, unknown[]>;
  timer?: Timer;
}

/**
 * How long a missing envelope is waited for, in milliseconds. The first wait is short, because a sender's first
 * envelopes may date from before this channel was opened.
 */
const gapTimeout = { atFirst: 100, later: 2000 };
const maxSenders = 1000;

/** Puts each sender's envelopes back in order. */
export class Sequencer {
  readonly #senders = new Map<string, Sender>();
  readonly #deliver: (message: unknown) => void;
  #isClosed = false;

  constructor(deliver: (message: unknown) => void) {
    this.#deliver = deliver;
  }

  add(id: string, number: number, messages: unknown[]): void {
    const senders = this.#senders;
    const sender = senders.get(id) ?? { next: 0, outOfOrder: new Map() };
    if (this.#isClosed || number < sender.next) return;
    // No message says that a sender is gone, so the one that has been silent longest is evicted.
    senders.delete(id);
    senders.set(id, sender);
    if (senders.size > maxSenders) senders.delete(senders.keys().next().value!);
    sender.outOfOrder.set(number, messages);
    this.#deliverInOrder(sender);
  }

  close(): void {
    this.#isClosed = true;
    for (const { timer } of this.#senders.values()) timer?.stop();
  }

  #deliverInOrder(sender: Sender): void {
    for (let messages; (messages = sender.outOfOrder.get(sender.next));) {
      sender.timer?.stop();
      sender.timer = undefined;
      sender.outOfOrder.delete(sender.next++);
      for (const message of Object.values(messages)) if (!this.#isClosed) this.#deliver(message);
    }
    if (sender.outOfOrder.size === 0 || this.#isClosed) return;
    sender.timer ??= new Timer(() => this.#skipGaps(sender)).start(
      sender.next === 0 ? gapTimeout.atFirst : gapTimeout.later,
    );
  }

  /**
   * Skips every gap at once. With a wait for each, a sender that loses many envelopes would fall ever further behind.
   */
  #skipGaps(sender: Sender): void {
    for (const number of [...sender.outOfOrder.keys()].toSorted((a, b) => a - b)) {
      sender.next = Math.max(sender.next, number);
      this.#deliverInOrder(sender);
    }
  }
}
