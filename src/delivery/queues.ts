import { deadlineIn, now } from '../support/deadlines.js';
import { EntryKind } from '../wire/protocol.js';
import { receiverKind } from '../wire/route.js';
import type { Call } from './call.js';
import { nextId, type Entry } from './entry.js';
import type { Router } from './router.js';

/** Calls that have the same receivers to choose from, oldest first. If its head cannot go, none of them can. */
interface Lane {
  readonly key: string;
  readonly queue: Queue;
  head: Place | undefined;
  tail: Place | undefined;
  /** Its receivers exist but are busy. */
  waitsForSlot: boolean;
}
/** All that waits for one API or request topic. */
interface Queue {
  readonly key: string;
  readonly lanes: Map<string, Lane>;
  isDraining: boolean;
  hasChanged: boolean;
}
export interface Place {
  readonly call: Call;
  readonly lane: Lane;
  readonly order: number;
  previous: Place | undefined;
  next: Place | undefined;
}

function queueKey(kind: EntryKind, name: string): string {
  return (kind === EntryKind.Implementation ? 'api:' : 'request:') + name;
}

/** Calls that wait for a receiver or a free slot. Joining and leaving take the same time at any length. */
export class Queues {
  readonly #router: Router;
  readonly #queues = new Map<string, Queue>();

  constructor(router: Router) {
    this.#router = router;
  }

  has(kind: EntryKind, name: string): boolean {
    return this.#queues.size > 0 && this.#queues.has(queueKey(kind, name));
  }

  add(call: Call): void {
    const { route } = call;
    const key = queueKey(receiverKind(route), route.name);
    let queue = this.#queues.get(key);
    if (!queue) this.#queues.set(key, (queue = { key, lanes: new Map(), isDraining: false, hasChanged: false }));
    const laneKey = JSON.stringify([
      route.verb,
      route.method,
      route.to,
      route.scope,
      call.target?.id,
      this.#router.classify(call),
    ]);
    let lane = queue.lanes.get(laneKey);
    if (!lane)
      queue.lanes.set(laneKey, (lane = { key: laneKey, queue, head: undefined, tail: undefined, waitsForSlot: false }));

    // A call that comes back from a receiver is older than all that never left.
    const isReturning = call.deliveries.length > 0;
    const place: Place = {
      call,
      lane,
      order: isReturning ? 0 : nextId(),
      previous: isReturning ? undefined : lane.tail,
      next: isReturning ? lane.head : undefined,
    };
    link(lane, place.previous, place);
    link(lane, place, place.next);
    call.place = place;
    if (lane.head === place) this.#drain(queue);
    if (call.place && lane.waitsForSlot) call.onQueued();
  }

  remove(call: Call): void {
    const { lane, previous, next } = call.place!;
    const { queue } = lane;
    call.place = undefined;
    link(lane, previous, next);
    if (!lane.head) queue.lanes.delete(lane.key);
    if (queue.lanes.size === 0) this.#queues.delete(queue.key);
  }

  calls(kind: EntryKind, name: string): Call[] {
    const calls: Call[] = [];
    for (const { head } of this.#queues.get(queueKey(kind, name))?.lanes.values() ?? []) {
      for (let place = head; place; place = place.next) calls.push(place.call);
    }
    return calls;
  }

  /** Hands out all that can go now. */
  drain(kind: EntryKind, name: string): void {
    if (this.has(kind, name)) this.#drain(this.#queues.get(queueKey(kind, name))!);
  }

  drainAll(): void {
    for (const queue of this.#queues.values()) this.#drain(queue);
  }

  /** To be called as a waiting call goes to an entry. If it waited for a slot, its time starts afresh. */
  moved(call: Call, entry: Entry): void {
    if (!call.place?.lane.waitsForSlot) return;
    entry.movedAt = now();
    if (!call.target) call.postpone(deadlineIn(call.route.timeout));
  }

  /** Worked out only when a deadline passes, since restarting all of them at each move would take quadratic time. */
  restartedDeadline(call: Call): number {
    const movedAt = this.#router.select(call).reduce((latest, entry) => Math.max(latest, entry.movedAt), -Infinity);
    return Math.ceil(movedAt + call.route.timeout);
  }

  #drain(queue: Queue): void {
    queue.hasChanged = true;
    // A receiver that finishes at once frees its slot inside this loop, which must not nest.
    if (queue.isDraining) return;
    queue.isDraining = true;
    const blocked = new Set<Lane>();
    while (!this.#router.closed) {
      if (queue.hasChanged) blocked.clear();
      queue.hasChanged = false;
      let oldest: Place | undefined;
      for (const lane of queue.lanes.values()) {
        if (!blocked.has(lane) && (!oldest || lane.head!.order < oldest.order)) oldest = lane.head;
      }
      if (!oldest) break;
      if (!this.tryWaiting(oldest.call)) blocked.add(oldest.lane);
    }
    queue.isDraining = false;
  }

  /** Returns false if the call still waits. */
  tryWaiting(call: Call): boolean {
    if (call.deadline < now()) call.expire();
    return !call.place || this.#router.place(call);
  }
}

function link(lane: Lane, first: Place | undefined, second: Place | undefined): void {
  if (first) first.next = second;
  else lane.head = second;
  if (second) second.previous = first;
  else lane.tail = first;
}
