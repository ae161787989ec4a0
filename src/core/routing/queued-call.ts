import { isSingle } from '../../protocol/route.js';
import { deadlineIn, now } from '../../support/clock.js';
import type { Call, QueuePosition } from '../calls/call.js';
import { lastMove, type Lane, type Receiver, type Ticket } from '../scheduler/lane.js';
import type { Entry, Service } from '../table/entry.js';

export interface QueueOwner {
  /** Tries to place a queued call, and answers as `Ticket.attempt` does. */
  tryAgain(queued: QueuedCall, time: number): readonly Receiver[] | undefined;
  select(call: Call): readonly Entry[];
  queueChanged?(call: Call, hasJoined: boolean): void;
  awaitsReplacement?(call: Call): boolean;
  /** Completes a sentence about why the call has no receiver. */
  explain(call: Call): string;
}

/** A call with a very short timeout is not looked at more often than this while it awaits a replacement, in milliseconds. */
const minExtension = 100;

/** A call in the scheduler. */
export class QueuedCall implements Ticket, QueuePosition {
  readonly call: Call;
  readonly order: number;
  heapIndex = -1;
  older: this | undefined;
  younger: this | undefined;
  lane: Lane | undefined;
  readonly #owner: QueueOwner;

  constructor(call: Call, owner: QueueOwner) {
    this.call = call;
    this.order = call.order;
    this.#owner = owner;
    call.wait(this);
  }

  /** Worked out only when a deadline passes, since restarting all of them at each move would take quadratic time. */
  get deadline(): number {
    const { call } = this;
    const { route } = call;
    if (call.retryCount > 0) return call.deadline;
    const movedAt = lastMove(isSingle(route) ? (this.#owner.select(call) as Service[]) : [], this.lane!.movedAt);
    const restarted = Math.ceil(movedAt + route.timeout);
    const isExcused = Math.max(restarted, call.deadline) <= now() && this.#owner.awaitsReplacement?.(call);
    return isExcused ? deadlineIn(Math.max(route.timeout, minExtension)) : restarted;
  }

  get reason(): string {
    return this.lane!.busy.length > 0
      ? 'its receivers were busy up to their concurrency'
      : this.#owner.explain(this.call);
  }

  attempt(): readonly Receiver[] | undefined {
    const { call } = this;
    if (call.runtime.closed) return [];
    const time = now();
    // The timer may be late, and what has expired must never run.
    if (call.deadline < time) call.expire();
    return this.lane && this.#owner.tryAgain(this, time);
  }

  leave(): void {
    this.call.runtime.scheduler.remove(this);
    this.#owner.queueChanged?.(this.call, false);
  }
}
