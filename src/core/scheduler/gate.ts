import { nextNumber } from '../../support/order.js';
import type { ContextInfo } from '../../types/results.js';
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

/**
 * The way out of this context: a spoke's link to its hub, or a hub's links to the other tabs. Several parts may have
 * reasons to keep it closed, and it opens when the last of them lets go.
 */
export class Gate {
  state = GateState.Open;
  readonly #scheduler: Scheduler;
  readonly #holders = new Set<object>();
  /** These last until all that waited has passed, which is longer than the holds that brought them. */
  #extensions: ((context: ContextInfo) => boolean)[] = [];

  constructor(scheduler: Scheduler) {
    this.#scheduler = scheduler;
  }

  /** Whether some contexts of this tab are beyond the gate for now. */
  get isExtended(): boolean {
    return this.#extensions.length > 0;
  }

  /** Whether this context of this tab is beyond the gate for now. */
  extendsTo(context: ContextInfo): boolean {
    return this.isExtended && this.#extensions.some((covers) => covers(context));
  }

  /** Holds sends back until the same holder calls `open`. `covers` picks contexts of this tab whose sends are held too. */
  close(holder: object, covers?: (context: ContextInfo) => boolean): void {
    this.#holders.add(holder);
    if (covers) this.#extensions.push(covers);
    this.state = GateState.Closed;
  }

  /** Ends the holder's hold, if it has one. */
  open(holder: object): void {
    if (!this.#holders.delete(holder) || this.#holders.size > 0) return;
    const scheduler = this.#scheduler;
    this.state = GateState.Opening;
    for (const name of scheduler.queues.keys()) scheduler.wake(name);
    const finishOpening = (): void => {
      this.state = GateState.Open;
      this.#extensions = [];
    };
    this.whenOpen(finishOpening, Infinity);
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
