import type { Call } from '../core/calls/call.js';
import { AgeQueue, type Ordered } from '../core/scheduler/age-queue.js';
import { isAddressed } from '../core/table/choice.js';
import { Service, type Entry, type TableEntry } from '../core/table/entry.js';
import type { TableWatcher } from '../core/table/table.js';
import { Verb } from '../protocol/protocol.js';
import { isSingle } from '../protocol/route.js';
import { now, Timer } from '../support/clock.js';
import { nextNumber } from '../support/order.js';
import type { DeliveryObserver } from './observers.js';

/** A running call and those that are queued behind it often share a deadline, and expire in no fixed order. */
const sameDeadline = 5;

/** A call that holds a slot of a receiver which is replaced if it gets stuck. */
class WatchedCall implements DeliveryObserver, Ordered {
  readonly service: Service;
  readonly order = nextNumber();
  heapIndex = -1;
  older: this | undefined;
  younger: this | undefined;
  isForgotten = false;
  readonly #forget: (watched: WatchedCall) => void;
  /** Missing once the call has been abandoned. */
  #call: Call | undefined;
  #abandonedAt = Infinity;

  constructor(call: Call, service: Service, forget: (watched: WatchedCall) => void) {
    this.#call = call;
    this.service = service;
    this.#forget = forget;
  }

  /** Whether its receiver is stuck or about to be found so, and the time for a replacement has not run out. */
  get isBlocking(): boolean {
    const call = this.#call;
    const since = call && !call.isSettled ? call.deadline - sameDeadline : this.#abandonedAt;
    return since <= now() && now() < since + this.service.recoveryTime;
  }

  abandoned(): void {
    this.#call = undefined;
    this.#abandonedAt = now();
  }

  stopped(): void {
    // Where the work stopped only because its receiver was ended, the replacement is still to come.
    if (this.#call || !this.service.removed) this.#forget(this);
    else new Timer(() => this.#forget(this)).start(this.service.recoveryTime, false);
  }
}

/**
 * Knows which APIs have a stuck receiver that is being replaced, as a pool's members are. The calls that are queued
 * behind it are not to blame for that, so they keep their places until the replacement has come.
 */
export class Recoveries implements TableWatcher {
  /** Every job of a pool enters and leaves this, which a linked list makes cheap. It is searched only when a deadline passes. */
  readonly #watched = new AgeQueue<WatchedCall>();
  readonly #forget = (watched: WatchedCall): void => {
    if (!watched.isForgotten) this.#watched.delete(watched);
    watched.isForgotten = true;
  };

  /** Returns nothing for a delivery that cannot block a queue, or whose receiver would never be replaced. */
  watch(call: Call, entry: Entry): DeliveryObserver | undefined {
    if (!(entry instanceof Service) || entry.recoveryTime === 0 || !isSingle(call.route)) return undefined;
    const watched = new WatchedCall(call, entry, this.#forget);
    this.#watched.add(watched);
    return watched;
  }

  /** A call that is addressed to the stuck receiver has nothing to gain from another. */
  holdsUp({ route, caller }: Call): boolean {
    if (route.verb !== Verb.One || route.to) return false;
    for (const watched of this.#watched) {
      const { service } = watched;
      if (service.name === route.name && watched.isBlocking && isAddressed(route, caller, service)) return true;
    }
    return false;
  }

  /** A new receiver replaces one that has been removed. */
  entryAdded(entry: TableEntry): void {
    if (!(entry instanceof Service) || entry.recoveryTime === 0) return;
    const ofApi = [...this.#watched].filter(({ service }) => service.name === entry.name);
    const replaced = ofApi.find(({ service }) => service.removed)?.service;
    // The queue is tried a little later, and its calls must not have expired by then.
    if (replaced) entry.movedAt = now();
    for (const watched of ofApi) if (watched.service === replaced) this.#forget(watched);
  }
}
