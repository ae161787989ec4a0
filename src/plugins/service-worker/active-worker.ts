import { isActive } from './platform.js';

export type RegistrationSource = ServiceWorkerRegistration | PromiseLike<ServiceWorkerRegistration | undefined>;

export interface WorkerWatcher {
  /** `current` is another worker now, or none. */
  changed(): void;
  failed(why: string, cause?: unknown): void;
}

/** Follows a registration's active worker through its first installation and its updates. */
export class ActiveWorker {
  registration: ServiceWorkerRegistration | undefined;
  current: ServiceWorker | undefined;
  readonly #watcher: WorkerWatcher;
  readonly #listening = new AbortController();

  constructor(source: RegistrationSource, watcher: WorkerWatcher) {
    this.#watcher = watcher;
    const { signal } = this.#listening;
    Promise.resolve(source).then(
      (registration) => {
        if (signal.aborted) return;
        if (!registration?.scope) return watcher.failed('has no service worker registration');
        this.registration = registration;
        registration.addEventListener('updatefound', this.#look, { signal });
        this.#look();
      },
      (cause: unknown) =>
        signal.aborted || watcher.failed('belongs to a service worker that failed to register', cause),
    );
  }

  stop(): void {
    this.#listening.abort();
  }

  /** The registration's slots lag behind the workers' states, so only the states are believed. */
  readonly #look = (): void => {
    const { installing, waiting, active } = this.registration!;
    const workers = [installing, waiting, active].filter((worker) => worker && worker.state !== 'redundant');
    for (const worker of workers)
      worker!.addEventListener('statechange', this.#look, { signal: this.#listening.signal });
    const current = workers.find(isActive);
    if (current !== this.current) {
      this.current = current;
      this.#watcher.changed();
    }
    if (workers.length === 0) this.#watcher.failed('belongs to a service worker that failed to install, or is gone');
  };
}
