import type { RemoteDelivery, ServedCall } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { now, repeat } from '../../support/clock.js';
import type { Extendable } from './platform.js';

const pollInterval = 20;
/** Browsers kill a worker whose event lasts five minutes, so a long call is held by one event after another. */
const maxHold = 60_000;
const renewalInterval = 10_000;

function hasPendingCall({ incoming, outgoing }: Link): boolean {
  for (const call of incoming.values()) if (!(call as ServedCall).isSettled) return true;
  return outgoing.items().some((delivery) => (delivery as RemoteDelivery).hasAnswered === false);
}

/** Keeps the worker alive while it has work: by `waitUntil` for calls, which also delays an update, and by events for streams. */
export class Lifetime {
  readonly links = new Set<Link>();
  #hold: { since: number; released: Promise<void> } | undefined;
  #eventAt = now();

  get #hasPendingCall(): boolean {
    return [...this.links].some(hasPendingCall);
  }

  /** Whether a page should be asked for an event, given that something is pending at the hub. */
  get needsEvent(): boolean {
    return now() - this.#eventAt > renewalInterval || (!this.#hold && this.#hasPendingCall);
  }

  /** Extends an event, whose message has been given to `link`, until no call is pending. */
  extend(event: Extendable, link: Link): void {
    this.#eventAt = now();
    event.waitUntil(new Promise<void>((resolve) => link.inbox.afterReading(resolve)).then(() => this.#untilSettled()));
  }

  #untilSettled(): Promise<void> | undefined {
    const since = now();
    if (this.#hold && since - this.#hold.since < maxHold / 2) return this.#hold.released;
    if (!this.#hasPendingCall) return undefined;
    const released: Promise<void> = new Promise((resolve) => {
      const stop = repeat(pollInterval, () => {
        if (this.#hasPendingCall && now() - since < maxHold) return;
        stop();
        if (this.#hold?.released === released) this.#hold = undefined;
        resolve();
      });
    });
    this.#hold = { since, released };
    return released;
  }
}
