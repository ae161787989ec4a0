// What pages and their service worker exchange around the ordinary protocol. docs/protocol.md describes it.

/** From a page, by `postMessage` of the worker, which wakes it. A hello brings the port by which the page hears. */
export interface Envelope {
  overlord: 'page';
  /** The spoke's. */
  id: string;
  /** New for each time that the page is shown, during which it holds the lock of that name. */
  stay: string;
  /** A hello or a batch. Without one, the envelope only keeps the worker alive. */
  body?: unknown;
}

/** From a worker: on the channel of its scope as an invitation, and on a port ahead of the welcome. */
export interface Presence {
  overlord: 'worker';
  /** New each time that the worker starts, and the name of the lock that it holds until it stops. */
  life: string;
}

/** From a worker that has work pending, for an empty envelope: only an event keeps it alive. */
export interface Nudge {
  overlord: 'nudge';
}

/** Names the BroadcastChannel, and starts the names of the pages' locks. */
export function scopeName({ scope }: ServiceWorkerRegistration): string {
  return `overlord:pages:${scope} `;
}
