// What the rules may assume about time. Much of the contract holds only between contexts that were connected, and only
// once news has had time to travel; every estimate here errs on the side of asking less.

import { mayBeDropped } from './routing.js';

export class Timeline {
  #stalls;
  /** Enough for the longest exchange of messages, a handshake. */
  #travel;
  /** Enough to join the tabs, or to notice that one has gone. */
  #recovery;

  constructor({ plan, history }) {
    this.#stalls = history.stalls.toSorted((a, b) => a.from - b.from);
    // Each generation connects after the one before it, and over one more hop.
    const generations = Math.max(1, ...[...plan.opening, ...plan.steps].map(({ seat }) => seat.split('/').length));
    this.#travel = (6 * plan.latency * (generations + 1) + 10) * generations;
    this.#recovery = plan.hasLocks ? 1500 : 6500;
  }

  /** When what happened at that time is known wherever it can be. Any stall meanwhile starts the wait afresh. */
  knownBy(time, wait = this.#travel) {
    for (const { from, until } of this.#stalls) if (from <= time + wait) time = Math.max(time, until);
    return time + wait;
  }

  /** The outages that may have come between two contexts during that time. */
  outagesBetween(a, b, from, until) {
    // What a light spoke sends to itself goes through its hub.
    if (a === b && !a.isLight) return [];
    const overlapping = (outages, wait) =>
      outages.filter((outage) => outage.from <= until && this.knownBy(outage.until, wait) >= from);
    const ofTabs = a.hub === b.hub ? [] : overlapping([...a.hub.tabOutages, ...b.hub.tabOutages], this.#recovery);
    return [...overlapping([...a.outages, ...b.outages]), ...ofTabs];
  }

  /**
   * The faults that may have come between a context and any of these receivers during that time. `onlyNew` leaves
   * out those that were known by its start.
   */
  faultsBetween(context, receivers, from, until, { onlyNew = false } = {}) {
    const outages = receivers.flatMap((receiver) => this.outagesBetween(context, receiver.context, from, until));
    const wait = receivers.some((receiver) => receiver.context.hub !== context.hub) ? this.#recovery : undefined;
    const counts = (outage) => !outage.isStart && !(onlyNew && this.knownBy(outage.from, wait) < from);
    return new Set(outages.filter(counts).map((outage) => outage.fault ?? outage));
  }

  /** Whether the receiver was surely known and reachable from the moment of the send until it would have arrived. */
  wasThereFor(send, receiver, isHarmless = () => false) {
    const { time } = send.sent;
    const arrival = this.knownBy(time);
    return (
      this.knownBy(receiver.created.time) < time &&
      !mayBeDropped(receiver) &&
      !(receiver.disposed?.time <= arrival) &&
      !(receiver.context.closed?.time <= arrival) &&
      !(receiver.context.died?.time <= arrival) &&
      this.outagesBetween(send.context, receiver.context, time, arrival).every(isHarmless)
    );
  }
}
