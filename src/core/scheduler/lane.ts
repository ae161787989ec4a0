import { Groups } from '../../support/groups.js';
import type { Heap, HeapItem } from '../../support/heap.js';
import { AgeQueue, type Ordered } from './age-queue.js';

/** Something with slots. */
export interface Receiver {
  /** When the receiver last took a call that had waited. */
  movedAt: number;
}

/** One thing that waits. */
export interface Ticket extends Ordered {
  /** The lane in which the ticket waits. Only the scheduler changes this. */
  lane: Lane | undefined;
  /** Either removes the ticket and goes ahead, or returns the receivers whose slots it waits for, which may be none. */
  attempt(): readonly Receiver[] | undefined;
}

/** A lane's place among those that wait for one receiver's slots. */
export interface SlotWaiter extends HeapItem {
  readonly lane: Lane;
  readonly heap: Heap<SlotWaiter>;
}

export function lastMove(receivers: readonly Receiver[], earliest: number): number {
  return receivers.reduce((latest, { movedAt }) => Math.max(latest, movedAt), earliest);
}

/** All that waits for a link, or for receivers of one name. An API and a topic that share theirs have separate lanes. */
export class Queue {
  readonly name: string;
  readonly lanes = new Map<string, Lane>();
  /** Lanes by the names and ids that they are addressed to, or under '' if they take any receiver. */
  readonly byAddressee = new Groups<Lane>();
  /** How many lanes have been woken, and not tried yet. */
  due = 0;

  constructor(name: string) {
    this.name = name;
  }

  /** Lists the tickets of all lanes, oldest first. */
  tickets(): Ticket[] {
    return [...this.lanes.values()].flatMap(({ tickets }) => [...tickets]).sort((a, b) => a.order - b.order);
  }
}

/** Tickets that have the same receivers to choose from. If its oldest cannot go, none of them can. */
export class Lane implements HeapItem {
  readonly queue: Queue;
  readonly key: string;
  readonly addressees: readonly string[];
  readonly tickets = new AgeQueue<Ticket>();
  /** The order of the lane's oldest ticket. */
  order = Infinity;
  heapIndex = -1;
  /** The receivers whose slots it waits for. */
  busy: readonly Receiver[] = [];
  slotWaiters: SlotWaiter[] = [];
  /** The receiver whose free slot woke it. */
  wokenBy: Receiver | undefined;
  /** The last that it had, though they may be gone. */
  #lastBusy: readonly Receiver[] = [];
  #movedAt = -Infinity;

  constructor(queue: Queue, key: string, addressees: readonly string[]) {
    this.queue = queue;
    this.key = key;
    this.addressees = addressees;
  }

  get hasWaitedForSlot(): boolean {
    return this.#lastBusy.length > 0;
  }

  /** When a receiver that it waits for, or did, last took a ticket of any lane. */
  get movedAt(): number {
    return lastMove(this.#lastBusy, this.#movedAt);
  }

  noteBusy(busy: readonly Receiver[]): void {
    this.#movedAt = this.movedAt;
    this.busy = busy;
    if (busy.length > 0) this.#lastBusy = busy;
  }
}
