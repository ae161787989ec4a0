import { nextNumber } from '../../support/order.js';
import type { Receiver, Ticket } from './lane.js';
import type { Scheduler } from './scheduler.js';

export const enum GateState {
  Closed,
  /** What has waited is passing, and nothing new may overtake it. */
  Opening,
  Open,
}

/** The queue of all that needs nothing but the link. No API or topic has this name. */
export const linkQueue = '';

/** The way out of this context: a spoke's link to its hub, or a hub's links to the other tabs. */
export class Gate {
  state = GateState.Open;
  readonly #scheduler: Scheduler;

  constructor(scheduler: Scheduler) {
    this.#scheduler = scheduler;
  }

  close(): void {
    this.state = GateState.Closed;
  }

  open(): void {
    const scheduler = this.#scheduler;
    this.state = GateState.Opening;
    for (const name of scheduler.queues.keys()) scheduler.wake(name);
    this.whenOpen(() => (this.state = GateState.Open), Infinity);
    scheduler.run();
  }

  /** Runs `send` now, or in its turn once the gate opens. Then it returns how to call that off. */
  whenOpen(send: () => unknown, order = nextNumber()): (() => void) | undefined {
    if (this.state === GateState.Open) return void send();
    const remove = (): void => this.#scheduler.remove(ticket);
    const ticket: Ticket = {
      order,
      heapIndex: -1,
      lane: undefined,
      attempt: (): Receiver[] | undefined => {
        if (this.state === GateState.Closed) return [];
        remove();
        return void send();
      },
    };
    this.enqueue(ticket);
    return remove;
  }

  enqueue(ticket: Ticket): void {
    this.#scheduler.add(ticket, linkQueue, '', undefined, []);
    if (this.state === GateState.Opening) this.#scheduler.wake(linkQueue);
  }
}
