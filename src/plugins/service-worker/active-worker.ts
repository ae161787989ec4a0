import { now, soon, Timer } from '../../support/clock.js';
import { ownRegistrationFinder } from './own-registration.js';
import { isActive } from './platform.js';

export type RegistrationSource = ServiceWorkerRegistration | PromiseLike<ServiceWorkerRegistration | undefined>;

export interface WorkerWatcher {
  /** `current` is now another worker, or none. */
  changed(): void;
  /** There is no worker, and none is on its way. `why` completes a sentence about the hub's port. */
  failed(why: string, cause?: unknown): void;
}

/** No event tells of a registration that is created or removed, so it is polled for. These are in milliseconds. */
const pollInterval = { eager: 50, idle: 1000 };
/** Polling is eager for this long after the worker was last needed. */
const eagerPeriod = 10_000;

/** Follows a registration's active worker through its first installation and its updates. */
export class ActiveWorker {
  registration: ServiceWorkerRegistration | undefined;
  current: ServiceWorker | undefined;
  readonly #container: ServiceWorkerContainer;
  readonly #watcher: WorkerWatcher;
  readonly #listening = new AbortController();
  readonly #pollTimer = new Timer(() => void this.#poll());
  /** Set while the default registration is wanted, and no worker has been active yet. */
  #findDefault: (() => Promise<ServiceWorkerRegistration | undefined>) | undefined;
  /** Set when no registration is to be had at all. */
  #finalFailure: Parameters<WorkerWatcher['failed']> | undefined;
  /** Whether the registration has a worker that is installing, waiting or active. */
  #hasWorker = false;
  #isPolling = false;
  #neededAt = now();

  /** Without a `source`, the registration is the one whose scope holds the page. */
  constructor(container: ServiceWorkerContainer, source: RegistrationSource | undefined, watcher: WorkerWatcher) {
    this.#container = container;
    this.#watcher = watcher;
    if (!source) {
      this.#findDefault = ownRegistrationFinder(container, () => this.#pollTimer.start(0));
      void this.#poll();
      return;
    }
    Promise.resolve(source).then(
      (found) => (found?.scope ? this.#follow(found) : this.#failForGood('has no service worker registration')),
      (cause: unknown) => this.#failForGood('belongs to a service worker that failed to register', cause),
    );
  }

  get #isStopped(): boolean {
    return this.#listening.signal.aborted;
  }

  /** A send needs the worker. If there is none to wait for, the watcher is told so again, though never synchronously. */
  need(): void {
    if (this.#hasWorker) return;
    this.#neededAt = now();
    if (this.#finalFailure) soon(() => this.#failForGood(...this.#finalFailure!));
    else void this.#poll();
  }

  stop(): void {
    this.#listening.abort();
    this.#pollTimer.stop();
  }

  #failForGood(why: string, cause?: unknown): void {
    this.#finalFailure = [why, cause];
    if (!this.#isStopped) this.#watcher.failed(why, cause);
  }

  #follow(registration: ServiceWorkerRegistration): void {
    if (this.#isStopped) return;
    this.registration = registration;
    registration.addEventListener('updatefound', this.#review, { signal: this.#listening.signal });
    this.#review();
  }

  /** The registration's slots lag behind the workers' states, so only the states are believed. */
  readonly #review = (): void => {
    const { installing, waiting, active } = this.registration!;
    const workers = [installing, waiting, active].filter((worker) => worker && worker.state !== 'redundant');
    for (const worker of workers)
      worker!.addEventListener('statechange', this.#review, { signal: this.#listening.signal });
    this.#hasWorker = workers.length > 0;
    const current = workers.find(isActive);
    if (current) this.#findDefault = undefined;
    if (current !== this.current) {
      this.current = current;
      this.#watcher.changed();
    }
    void this.#poll();
  };

  /**
   * Finds out why there is no worker. A registration has none while its script is being fetched, so only the removal of
   * the registration shows a failure.
   */
  async #poll(): Promise<void> {
    if (this.#hasWorker || this.#isPolling || this.#isStopped || this.#finalFailure) return;
    const followed = this.registration;
    if (!followed && !this.#findDefault) return;
    this.#isPolling = true;
    try {
      const found = await (this.#findDefault?.() ?? this.#container.getRegistration(followed!.scope));
      if (this.#hasWorker || this.#isStopped) return;
      // A registration with a wider scope must not stand in for one that has failed.
      const isSuccessor = found && this.#findDefault && found.scope.length >= (followed?.scope.length ?? 0);
      const isRegistered = found && (found === followed || isSuccessor);
      if (isRegistered) this.#follow(found);
      else if (followed) this.#watcher.failed('belongs to a service worker that failed to install, or is gone');
      if (!this.#hasWorker && !this.#isStopped && (isRegistered || this.#findDefault))
        this.#pollTimer.start(now() - this.#neededAt < eagerPeriod ? pollInterval.eager : pollInterval.idle);
    } catch (cause) {
      this.#failForGood('belongs to a service worker whose registration could not be looked up', cause);
    } finally {
      this.#isPolling = false;
    }
  }
}
