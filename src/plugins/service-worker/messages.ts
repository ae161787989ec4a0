// What pages and their service worker exchange around the ordinary protocol. docs/protocol.md describes it.

/**
 * What a page sends by the worker's `postMessage`, which wakes the worker. A hello brings the port for the worker's
 * answers.
 */
export interface Envelope {
  overlord: 'page';
  /** The spoke's id. */
  id: string;
  /** The id of the page's session. The page holds a lock that is named after it. */
  stay: string;
  /** A hello or a batch. Without one, the envelope only keeps the worker alive. */
  body?: unknown;
}

/** Asks a page for an empty envelope. A worker with pending work sends this, since only an event keeps it alive. */
export interface Nudge {
  overlord: 'nudge';
}

/** The name of the scope's BroadcastChannel, which is also the prefix of the pages' locks. */
export function scopeName({ scope }: ServiceWorkerRegistration): string {
  return `overlord:pages:${scope} `;
}
