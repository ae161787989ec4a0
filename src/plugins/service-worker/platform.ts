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
  /** Missing in older engines. */
  readonly serviceWorker?: ServiceWorker;
}

export function isActive(worker: ServiceWorker | null): worker is ServiceWorker {
  return worker?.state === 'activating' || worker?.state === 'activated';
}
