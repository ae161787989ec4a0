import type { HubRegistrar, Service } from '../../plugin-api.js';
import { check } from '../../support/arguments.js';
import { now, soon } from '../../support/clock.js';
import { failure, type MediatorError } from '../../support/errors.js';
import { isFunction, isObject } from '../../support/values.js';
import { Member, MemberState, terminate, type MemberOwner, type PoolWorker } from './member.js';
import type { Settings } from './settings.js';
import { StartBackoff } from './start-backoff.js';

/** Milliseconds between looks at a member that gives no sign when it can go. */
const minPollInterval = 50;

/** A pool's members: spawning them, and ending those that are idle or have retired. How many are needed is not its concern. */
export class Roster implements MemberOwner {
  readonly backoff: StartBackoff;
  /** How many jobs a new member will take at a time, as far as is known. */
  concurrency: number;
  /** Somebody waits for the jobs to end. Otherwise the end of each is not worth a look. */
  isAwaited = false;
  /** Those that have not ended, each with the try in which it was spawned. */
  readonly #members = new Map<Member, number>();
  readonly #proven = new WeakSet<Member>();
  readonly #exits = new Set<Promise<unknown>>();
  readonly #registrar: HubRegistrar;
  readonly #api: string;
  readonly #spawn: () => PoolWorker;
  readonly #settings: Settings;
  readonly #onChange: () => void;
  #spawned = 0;
  #hasEnded = false;

  constructor(registrar: HubRegistrar, api: string, spawn: () => PoolWorker, settings: Settings, onChange: () => void) {
    this.backoff = new StartBackoff(onChange);
    this.concurrency = settings.concurrency ?? 1;
    this.#registrar = registrar;
    this.#api = api;
    this.#spawn = spawn;
    this.#settings = settings;
    this.#onChange = onChange;
  }

  /** The implementations of the API in all members that serve. */
  services(): Service[] {
    return this.having(MemberState.Serving).flatMap(({ services }) => [...services]);
  }

  get nextName(): string {
    return `${this.#settings.name}-${this.#spawned + 1}`;
  }

  get isWorking(): boolean {
    return [...this.#members.keys()].some(({ workload }) => workload.jobs > 0);
  }

  having(state: MemberState): Member[] {
    return [...this.#members.keys()].filter((member) => member.state === state);
  }

  /** Spawns members as one try. With `isFirst`, a `spawn` that gives no worker is thrown at, as the mistake that it is. */
  grow(count: number, isFirst = false): void {
    const attempt = this.backoff.current;
    for (let spawned = 0; spawned < count && !this.backoff.isPaused && !this.#hasEnded; spawned++) {
      const name = this.nextName;
      let hasSpawned = false;
      this.#spawned++;
      try {
        const worker = this.#spawn();
        hasSpawned = true;
        check(
          isObject(worker) && isFunction((worker as { terminate?: unknown }).terminate),
          'What spawn returns',
          'a new Worker (for a child process, use processEndpoint)',
          worker,
        );
        // `spawn` is the application's, and may have disposed the pool.
        if (this.#hasEnded) return this.#awaitExit(terminate(worker));
        this.#members.set(new Member(this.#registrar, this.#api, name, worker, this.#settings, this), attempt);
      } catch (cause) {
        if (isFirst && hasSpawned) throw cause;
        const why = hasSpawned ? 'spawn returned no new worker' : 'spawn threw';
        this.#fail(
          attempt,
          failure('CONNECT_FAILED', `The pool's member "${name}" failed to start: ${why}`, undefined, cause),
        );
      }
    }
  }

  /** Ends those that can go, down to `least`; none for idleness while jobs are due. Returns when it is next worth looking. */
  shrink(least: number, areJobsDue: boolean): number {
    const mustLookSoon = this.having(MemberState.Retiring).map((member) => member.windDown());
    return Math.min(this.#endIdle(least, areJobsDue), mustLookSoon.includes(true) ? now() + minPollInterval : Infinity);
  }

  /** Resolves when all workers have gone. */
  async endAll(): Promise<void> {
    this.#hasEnded = true;
    this.backoff.stop();
    // A job with retries must not be sent from one member to the next as they end.
    this.#registrar.router.scheduler.pauseDuring(() => {
      for (const member of this.#members.keys()) member.end('was terminated, as its pool was disposed');
    });
    // A worker that is being spawned right now is waited for too.
    await Promise.resolve();
    await Promise.all(this.#exits);
  }

  started(member: Member): void {
    this.backoff.brokenBy = undefined;
    for (const { concurrency } of member.services) this.concurrency = concurrency;
    this.#onChange();
  }

  retired(): void {
    this.#onChange();
  }

  relieved({ state }: Member): void {
    if (this.isAwaited || state === MemberState.Retiring) this.#onChange();
  }

  ended(member: Member, exit: Promise<unknown>, error?: MediatorError): void {
    this.#noteProof();
    const attempt = this.#members.get(member)!;
    this.#members.delete(member);
    this.#awaitExit(exit);
    if (error) this.#fail(attempt, error);
    this.#onChange();
  }

  #endIdle(least: number, areJobsDue: boolean): number {
    const { idleTimeout } = this.#settings;
    const serving = this.having(MemberState.Serving).map((member) => ({ member, activeAt: member.activeAt }));
    const spare = serving.sort((a, b) => a.activeAt - b.activeAt).slice(0, Math.max(0, serving.length - least));
    for (const { member, activeAt } of spare) {
      if (areJobsDue || activeAt === Infinity) return now() + Math.max(idleTimeout, minPollInterval);
      if (activeAt + idleTimeout > now()) return activeAt + idleTimeout;
      member.end('was idle');
    }
    return Infinity;
  }

  #awaitExit(exit: Promise<unknown>): void {
    this.#exits.add(exit);
    void exit.then(() => this.#exits.delete(exit));
  }

  /** Each member clears the count of failures once. */
  #noteProof(): void {
    for (const member of this.#members.keys()) {
      if (!member.isProven || this.#proven.has(member)) continue;
      this.#proven.add(member);
      this.backoff.succeeded();
    }
  }

  #fail(attempt: number, error: MediatorError): void {
    this.#noteProof();
    this.backoff.failed(attempt, error);
    // The report waits until `createPool` has returned, so that the application can listen first.
    soon(() => this.#registrar.router.events.report(error));
    this.#onChange();
  }
}
