import { Timer } from '../../support/clock.js';

interface Sender {
  next: number;
  early: Map<number, unknown[]>;
  timer?: Timer;
}

/** How long a missing envelope is waited for. A sender's first ones may date from before this channel was opened. */
const patience = { atFirst: 100, later: 2000 };
const mostSenders = 1000;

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
    const sender = senders.get(id) ?? { next: 0, early: new Map() };
    if (this.#isClosed || number < sender.next) return;
    // Nobody says when a sender is gone, so the one that has been silent longest makes room.
    senders.delete(id);
    senders.set(id, sender);
    if (senders.size > mostSenders) senders.delete(senders.keys().next().value!);
    sender.early.set(number, messages);
    this.#release(sender);
  }

  close(): void {
    this.#isClosed = true;
    for (const { timer } of this.#senders.values()) timer?.stop();
  }

  #release(sender: Sender): void {
    for (let messages; (messages = sender.early.get(sender.next));) {
      sender.timer?.stop();
      sender.timer = undefined;
      sender.early.delete(sender.next++);
      for (const message of Object.values(messages)) if (!this.#isClosed) this.#deliver(message);
    }
    if (sender.early.size === 0 || this.#isClosed) return;
    sender.timer ??= new Timer(() => this.#skipGaps(sender)).start(
      sender.next === 0 ? patience.atFirst : patience.later,
    );
  }

  /** All at once: with a wait for each, a sender that loses many envelopes would fall ever further behind. */
  #skipGaps(sender: Sender): void {
    for (const number of [...sender.early.keys()].toSorted((a, b) => a - b)) {
      sender.next = Math.max(sender.next, number);
      this.#release(sender);
    }
  }
}
