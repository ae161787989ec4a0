import { soon } from '../../support/clock.js';
import { Heap } from '../../support/heap.js';
import { getOrMake } from '../../support/values.js';
import { Lane, Queue, type Receiver, type SlotWaiter, type Ticket } from './lane.js';

/**
 * All waiting, whether for a link, a receiver or a slot. Tickets that would go to the same receivers form a lane. A lane
 * sleeps until something happens that could help it; one loop, which never nests, then tries the oldest ticket of all
 * woken lanes, and so on. So the order is that of first arrival, and the cost does not grow with what else waits.
 */
export class Scheduler {
  readonly queues = new Map<string, Queue>();
  readonly #woken = new Heap<Lane>();
  /** The lanes that sleep until a receiver has a free slot. */
  readonly #sleepers = new WeakMap<Receiver, Heap<SlotWaiter>>();
  #isRunning = false;
  #isRunDue = false;

  /** Whether tickets are being tried now, or held back by `pauseDuring`. */
  get isRunning(): boolean {
    return this.#isRunning;
  }

  /**
   * Tickets with the same `key` share a lane. `busy` is what the ticket's last try gave; without that, it is tried as
   * soon as its turn comes, which may be before this returns.
   */
  add(ticket: Ticket, name: string, key: string, addressees?: readonly string[], busy?: readonly Receiver[]): void {
    const lane = this.queues.get(name)?.lanes.get(key) ?? this.#open(name, key, addressees, busy);
    ticket.lane = lane;
    lane.tickets.add(ticket);
    this.#update(lane);
    if (busy) return;
    this.#wake(lane);
    this.run();
  }

  remove(ticket: Ticket): void {
    const lane = ticket.lane;
    if (!lane) return;
    const { wokenBy } = lane;
    ticket.lane = lane.wokenBy = undefined;
    lane.tickets.delete(ticket);
    this.#update(lane);
    // The slot for which the lane was woken may be left over.
    if (wokenBy && this.#wakeOldest(wokenBy)) this.#runSoon();
  }

  /**
   * Receivers have come or gone, in the contexts that have these names or ids, or else anywhere. Lanes are tried a
   * little later, so that no receiver runs before `register` has returned, or before the rest of a batch is known.
   */
  wake(name: string, ...addressees: string[]): void {
    const queue = this.queues.get(name);
    if (!queue) return;
    const groups = addressees.length > 0 ? ['', ...addressees].map((key) => queue.byAddressee.of(key)) : [queue.lanes];
    for (const lanes of groups) lanes.forEach((lane) => this.#wake(lane));
    this.#runSoon();
  }

  /** With `expectsMore`, the slots that one batch of replies frees are filled in one go. */
  slotFreed(receiver: Receiver, expectsMore: boolean): void {
    if (!this.#wakeOldest(receiver)) return;
    if (expectsMore) this.#runSoon();
    else this.run();
  }

  /** No ticket is tried until `work` is done, so that all which it puts back compete by their age. */
  pauseDuring(work: () => void): void {
    const wasRunning = this.#isRunning;
    this.#isRunning = true;
    try {
      work();
    } finally {
      this.#isRunning = wasRunning;
      if (!wasRunning && this.#woken.items.length > 0) this.#runSoon();
    }
  }

  run(): void {
    if (this.#isRunning) return;
    this.pauseDuring(() => {
      for (let lane; (lane = this.#woken.first());) {
        const busy = lane.tickets.first()!.attempt();
        if (!busy) continue;
        this.#removeFromHeaps(lane);
        lane.wokenBy = undefined;
        lane.noteBusy(busy);
        this.#putToSleep(lane);
      }
    });
  }

  #runSoon(): void {
    if (this.#isRunDue) return;
    this.#isRunDue = true;
    soon(() => {
      this.#isRunDue = false;
      this.run();
    });
  }

  #wakeOldest(receiver: Receiver): boolean {
    const lane = this.#sleepers.get(receiver)?.first()?.lane;
    if (!lane) return false;
    this.#wake(lane);
    lane.wokenBy = receiver;
    return true;
  }

  #wake(lane: Lane): void {
    this.#removeFromHeaps(lane);
    this.#woken.set(lane, lane.order);
    lane.queue.due++;
  }

  #putToSleep(lane: Lane): void {
    lane.slotWaiters = lane.busy.map((receiver) => {
      const heap = getOrMake(this.#sleepers, receiver, () => new Heap<SlotWaiter>());
      const waiter: SlotWaiter = { lane, heap, heapIndex: -1 };
      heap.set(waiter, lane.order);
      return waiter;
    });
  }

  /** Takes a lane out of all heaps. */
  #removeFromHeaps(lane: Lane): void {
    for (let waiter; (waiter = lane.slotWaiters.pop());) waiter.heap.delete(waiter);
    if (this.#woken.delete(lane)) lane.queue.due--;
  }

  /** A ticket has come or gone, and the lane's place is that of its oldest. */
  #update(lane: Lane): void {
    const oldest = lane.tickets.first();
    if (!oldest) return this.#close(lane);
    if (oldest.order === lane.order) return;
    lane.order = oldest.order;
    if (lane.heapIndex >= 0) return this.#woken.set(lane, lane.order);
    this.#removeFromHeaps(lane);
    this.#putToSleep(lane);
  }

  #open(name: string, key: string, addressees: readonly string[] = [''], busy: readonly Receiver[] = []): Lane {
    const queue = getOrMake(this.queues, name, () => new Queue(name));
    const lane = new Lane(queue, key, addressees);
    queue.lanes.set(key, lane);
    for (const addressee of addressees) queue.byAddressee.add(addressee, lane);
    lane.noteBusy(busy);
    return lane;
  }

  #close(lane: Lane): void {
    const { queue } = lane;
    this.#removeFromHeaps(lane);
    queue.lanes.delete(lane.key);
    for (const addressee of lane.addressees) queue.byAddressee.remove(addressee, lane);
    if (queue.lanes.size === 0) this.queues.delete(queue.name);
  }
}
