import type { Call } from '../core/calls/call.js';
import { deliverLate } from '../core/calls/emission.js';
import type { Gate } from '../core/scheduler/gate.js';
import type { Entry } from '../core/table/entry.js';
import { identityOf } from '../core/table/hearing.js';
import type { Link } from '../protocol/link.js';
import { Purpose } from '../protocol/protocol.js';

/** This spoke's last retained message on a topic, while the hub has not yet given it its place. */
interface Unplaced {
  stamp: string;
  /** The subscriptions that have heard it, each with the last message that was kept from it since. */
  readonly listeners: Map<Entry, Call | undefined>;
  callOff?: () => void;
}

/**
 * Subscriptions here get this spoke's retained message at once, but the hub decides the order. It sends the message
 * back in its place, so those that arrive before that are older, and are kept from them. If it never comes back, it was
 * refused, and the last of those counts after all.
 */
export class OwnRetained {
  readonly #topics = new Map<string, Unplaced>();
  readonly #gate: Gate;
  readonly #link: () => Link;

  /** `link` is asked only while the gate is open. */
  constructor(gate: Gate, link: () => Link) {
    this.#gate = gate;
    this.#link = link;
  }

  /** Around the dispatch of a retained message to these subscriptions. */
  publish({ route }: Call, listeners: readonly Entry[], dispatch: () => void): void {
    const { name } = route;
    const stamp = route.stamp!;
    const unplaced = this.#topics.get(name) ?? { stamp, listeners: new Map<Entry, Call | undefined>() };
    for (const entry of listeners) if (!unplaced.listeners.has(entry)) unplaced.listeners.set(entry, undefined);
    if (unplaced.listeners.size === 0) return dispatch();
    unplaced.stamp = stamp;
    unplaced.callOff?.();
    this.#topics.set(name, unplaced);
    dispatch();
    if (unplaced.stamp !== stamp) return;
    const settle = (isAnswered: boolean): void => {
      if (unplaced.stamp !== stamp) return;
      this.#topics.delete(name);
      for (const [entry, call] of unplaced.listeners) {
        // Without an answer, the next hub replays whatever it has kept.
        if (call && isAnswered) deliverLate(call);
        entry.onUnkept?.();
      }
    };
    unplaced.callOff = this.#gate.pass(() => this.#link().ping(settle));
  }

  /** For a retained message that the hub sends to a subscription. */
  withholds(call: Call): boolean {
    const { route, caller, home } = call;
    const entry = call.target!;
    const unplaced = this.#topics.get(route.name);
    if (!unplaced?.listeners.has(entry)) return false;
    const isEcho = caller.id === home.self.id && route.purpose !== Purpose.Replay;
    if (identityOf(route.stamp!) === unplaced.stamp) unplaced.listeners.delete(entry);
    else unplaced.listeners.set(entry, isEcho ? undefined : call);
    return true;
  }
}
