// The parts of a service worker's scope that are used here. Its typings cannot be loaded beside those of the DOM.

export interface Extendable {
  waitUntil(promise: Promise<unknown>): void;
}

export interface ClientEvent extends Extendable {
  readonly data: unknown;
  readonly source: { id?: string } | null;
  readonly ports: readonly MessagePort[];
}

export interface WorkerScope extends EventTarget {
  readonly registration: ServiceWorkerRegistration;
  readonly clients: { get(id: string): Promise<object | undefined> };
  /** Missing in Firefox, and in older versions of other browsers. */
  readonly serviceWorker?: ServiceWorker;
}

export function isActive(worker: ServiceWorker | null): worker is ServiceWorker {
  return worker?.state === 'activating' || worker?.state === 'activated';
}
