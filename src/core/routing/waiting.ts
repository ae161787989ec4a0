import type { Call, Place } from '../calls/call.js';
import { lastMove, type Lane, type Receiver, type Ticket } from '../scheduler/lane.js';
import { now } from '../../support/clock.js';
import type { Entry, Service } from '../table/entry.js';
import { isSingle } from '../../protocol/route.js';

export interface Placer {
  /** As `Ticket.attempt`, at this time. */
  tryAgain(waiting: Waiting, time: number): readonly Receiver[] | undefined;
  select(call: Call): readonly Entry[];
  queueChanged?(call: Call, hasJoined: boolean): void;
  /** Why a call has no receiver. */
  explain(call: Call): string;
}

/** A call in the scheduler. */
export class Waiting implements Ticket, Place {
  readonly call: Call;
  readonly order: number;
  heapIndex = -1;
  older: this | undefined;
  younger: this | undefined;
  lane: Lane | undefined;
  readonly #placer: Placer;

  constructor(call: Call, placer: Placer) {
    this.call = call;
    this.order = call.order;
    this.#placer = placer;
    call.wait(this);
  }

  /** Worked out only when a deadline passes, since restarting all of them at each move would take quadratic time. */
  get deadline(): number {
    const { call } = this;
    const movedAt = lastMove(isSingle(call.route) ? (this.#placer.select(call) as Service[]) : [], this.lane!.movedAt);
    return Math.ceil(movedAt + call.route.timeout);
  }

  get reason(): string {
    return this.lane!.busy.length > 0
      ? 'its receivers were busy up to their concurrency'
      : this.#placer.explain(this.call);
  }

  attempt(): readonly Receiver[] | undefined {
    const { call } = this;
    if (call.home.closed) return [];
    const time = now();
    // The timer may be late, and what has expired must never run.
    if (call.deadline < time) call.expire();
    return this.lane && this.#placer.tryAgain(this, time);
  }

  leave(): void {
    this.call.home.scheduler.remove(this);
    this.#placer.queueChanged?.(this.call, false);
  }
}
