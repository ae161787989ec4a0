import type { Call } from '../core/calls/call.js';
import { deliverLate } from '../core/calls/emission.js';
import type { Gate } from '../core/scheduler/gate.js';
import type { Entry } from '../core/table/entry.js';
import { identityOf } from '../core/table/retained-history.js';
import type { Link } from '../protocol/link.js';
import { Purpose } from '../protocol/protocol.js';

/** An internal event. Its value is a subscription that has heard a retained message of this spoke, which the hub did not keep. */
export const notRetainedEvent = 'notRetained';

/** This spoke's last retained message on a topic, while the hub has not yet given it its place. */
interface Unconfirmed {
  stamp: string;
  /** The subscriptions that have heard it, each with the last message that was kept from it since. */
  readonly listeners: Map<Entry, Call | undefined>;
  cancel?: () => void;
}

/**
 * Subscriptions here get this spoke's retained message at once, but the hub decides the order. It sends the message
 * back in its place, so those that arrive before that are older, and are kept from them. If it never comes back, it was
 * refused, and the last of those counts after all.
 */
export class OwnRetained {
  readonly #topics = new Map<string, Unconfirmed>();
  readonly #gate: Gate;
  readonly #link: () => Link;

  /** `link` is asked only while the gate is open. */
  constructor(gate: Gate, link: () => Link) {
    this.#gate = gate;
    this.#link = link;
  }

  /** Runs `dispatch` for a retained message of this spoke, and follows what becomes of it for these subscriptions. */
  publish({ route, runtime }: Call, listeners: readonly Entry[], dispatch: () => void): void {
    const { name } = route;
    const stamp = route.stamp!;
    const unconfirmed = this.#topics.get(name) ?? { stamp, listeners: new Map<Entry, Call | undefined>() };
    for (const entry of listeners) if (!unconfirmed.listeners.has(entry)) unconfirmed.listeners.set(entry, undefined);
    if (unconfirmed.listeners.size === 0) return dispatch();
    unconfirmed.stamp = stamp;
    unconfirmed.cancel?.();
    this.#topics.set(name, unconfirmed);
    dispatch();
    if (unconfirmed.stamp !== stamp) return;
    const settle = (isAnswered: boolean): void => {
      if (unconfirmed.stamp !== stamp) return;
      this.#topics.delete(name);
      for (const [entry, call] of unconfirmed.listeners) {
        // Without an answer, the next hub replays whatever it has kept.
        if (call && isAnswered) deliverLate(call);
        runtime.events.emit(notRetainedEvent, entry);
      }
    };
    unconfirmed.cancel = this.#gate.whenOpen(() => this.#link().ping(settle));
  }

  /** Whether a retained message from the hub must be kept from its subscription, which has had a newer one. */
  withholds(call: Call): boolean {
    const { route, caller, runtime } = call;
    const entry = call.target!;
    const unconfirmed = this.#topics.get(route.name);
    if (!unconfirmed?.listeners.has(entry)) return false;
    const isEcho = caller.id === runtime.self.id && route.purpose !== Purpose.Replay;
    if (identityOf(route.stamp!) === unconfirmed.stamp) unconfirmed.listeners.delete(entry);
    else unconfirmed.listeners.set(entry, isEcho ? undefined : call);
    return true;
  }
}
