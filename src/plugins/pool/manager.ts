import {
  countJobs,
  demandEvent,
  JobBoard,
  type Call,
  type HubObserver,
  type HubRegistrar,
  type HubRouter,
  type Service,
} from '../../plugin-api.js';
import { membersForSilentTabs } from '../../protocol/capabilities.js';
import { Verb } from '../../protocol/protocol.js';
import { describeRoute } from '../../protocol/route.js';
import { now, soon, Timer } from '../../support/clock.js';
import { failure, type MediatorError } from '../../support/errors.js';
import { disposedEarly } from '../../support/handle.js';
import { Wait } from '../../support/wait.js';
import type { Pool } from '../../types/pool.js';
import { MemberState, type PoolWorker } from './member.js';
import { Roster } from './roster.js';
import type { Settings } from './settings.js';

type Reason = Pick<MediatorError, 'code' | 'message' | 'context' | 'cause'>;

/** A job that waits to be tried again must not pass for one that never ran. */
function strandedError({ route, mayHaveRun }: Call, { code, message, context, cause }: Reason): MediatorError {
  const warning = mayHaveRun ? `; ${describeRoute(route)} may have run before that, in a context that was lost` : '';
  return failure(code, message + warning, context, cause);
}

/** Keeps as many members as the jobs in the hub's queue call for, and fails those that no member will ever take. */
export class Manager implements HubObserver {
  readonly ready: Wait;
  readonly #router: HubRouter;
  readonly #api: string;
  readonly #settings: Settings;
  readonly #roster: Roster;
  readonly #idleTimer = new Timer(() => this.#review());
  readonly #idleWaiters: (() => void)[] = [];
  readonly #stopListening: () => void;
  #isReviewDue = false;
  /** Whether the pool had `max` members at the last review. */
  #isFull = false;
  /** A job has failed for want of a member, so it is worth another try though none waits. */
  #isWanted = false;
  /** Jobs wait for a method that its members lack. With no member to show that, they would start another. */
  #keepsLast = false;
  #isDisposed = false;

  constructor(registrar: HubRegistrar, api: string, spawn: () => PoolWorker, settings: Settings) {
    const router = (this.#router = registrar.router);
    this.#api = api;
    this.#settings = settings;
    this.#roster = new Roster(registrar, api, spawn, settings, this.#reviewSoon);
    this.ready = new Wait(router.deadlines, Infinity, () => undefined);
    this.#stopListening = router.events.on(demandEvent, this.#reviewSoon);
    router.observers.add(this);
  }

  /** Throws if `spawn` gives no worker. */
  start(): void {
    this.#roster.grow(this.#settings.min, true);
    this.#reviewSoon();
  }

  stats(): ReturnType<Pool['stats']> {
    const serving = this.#roster.having(MemberState.Serving);
    return {
      starting: this.#roster.having(MemberState.Starting).length,
      members: serving.length,
      busy: serving.filter(({ workload }) => workload.jobs > 0).length,
      queued: this.#isDisposed ? 0 : countJobs(this.#router, this.#api),
    };
  }

  whenIdle(): Promise<void> {
    this.#roster.isAwaited = true;
    this.#reviewSoon();
    return this.#isDisposed ? Promise.resolve() : new Promise((resolve) => this.#idleWaiters.push(resolve));
  }

  /** Resolves when all workers have gone. */
  dispose(): Promise<void> {
    const api = this.#api;
    this.#isDisposed = true;
    this.#idleTimer.stop();
    this.#stopListening();
    this.#router.observers.delete(this);
    if (!this.ready.settled) this.ready.abort(disposedEarly(`The pool of "${api}"`));
    // Members go first, so that jobs which come back to be tried again are failed too.
    const exits = this.#roster.endAll();
    this.#failJobs(({ route }) => ({
      code: 'CLOSED',
      message: `${describeRoute(route)} was waiting when its pool was disposed`,
    }));
    for (const resolve of this.#idleWaiters.splice(0)) resolve();
    return exits;
  }

  /** A job that another tab has sent to one member may go to any. */
  substitutesFor(service: Service): Service[] | undefined {
    if (service.name !== this.#api) return undefined;
    const services = this.#roster.services();
    return services.includes(service) ? services : undefined;
  }

  queueChanged(job: Call, hasJoined: boolean): void {
    const { route } = job;
    if (route.name !== this.#api || route.verb !== Verb.One) return;
    if ((hasJoined && !this.#isFull) || this.#keepsLast || this.#roster.isAwaited) this.#reviewSoon();
    const { max, maxQueue } = this.#settings;
    // A job that comes back has had its place already.
    if (!hasJoined || maxQueue === Infinity || job.parts.length > 0) return;
    const unstarted = max - this.#roster.having(MemberState.Serving).length;
    if (countJobs(this.#router, this.#api) <= maxQueue + unstarted * this.#roster.concurrency + this.#freeSlots())
      return;
    job.fail(
      failure(
        'LIMIT_EXCEEDED',
        `${describeRoute(route)} was refused: it would exceed its pool's maxQueue of ${maxQueue}`,
      ),
    );
  }

  readonly #reviewSoon = (): void => {
    if (this.#isReviewDue) return;
    this.#isReviewDue = true;
    soon(() => {
      this.#isReviewDue = false;
      this.#review();
    });
  };

  #review(): void {
    if (this.#isDisposed) return;
    const roster = this.#roster;
    const { min, max } = this.#settings;
    const least = Math.max(min, this.#isShared() ? membersForSilentTabs : 0);
    const serving = roster.having(MemberState.Serving).length;
    const starting = roster.having(MemberState.Starting).length;
    const { brokenBy, isPaused } = roster.backoff;
    this.#isFull = serving + starting >= max;

    if (brokenBy) this.ready.abort(brokenBy);
    else if (serving >= min) this.ready.resolve();
    if (brokenBy && serving + starting === 0 && this.#failJobs(() => brokenBy)) this.#isWanted = true;

    // A member that has just started is not idle while jobs are on their way to it.
    const demand = !this.#isFull || serving > least ? this.#demand(roster.services()[0]?.methods) : 0;
    const forJobs = Math.ceil((demand - this.#freeSlots()) / roster.concurrency);
    const wanted = Math.min(max, Math.max(least, serving + forJobs, Number(this.#isWanted)));
    if (!isPaused) {
      this.#isWanted = false;
      roster.grow(wanted - serving - starting);
    }
    if (this.#isDisposed) return;
    this.#keepsLast = least === 0 && serving > 0 && demand === 0 && this.#demand() > 0;
    const lookAt = roster.shrink(this.#keepsLast ? 1 : least, demand > 0);
    if (lookAt < this.#idleTimer.dueAt) this.#idleTimer.start(Math.ceil(lookAt - now()), false);

    if (!roster.isAwaited || roster.isWorking || countJobs(this.#router, this.#api) > 0) return;
    roster.isAwaited = false;
    for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }

  #freeSlots(): number {
    return this.#roster.services().reduce((free, { concurrency, slots }) => free + Math.max(0, concurrency - slots), 0);
  }

  #isShared(): boolean {
    return this.#router.shares({ verb: Verb.One, name: this.#api, method: '', timeout: 0 });
  }

  /** How many jobs wait, in any tab, that a new member could take. Without `methods`, it may have any. */
  #demand(methods?: ReadonlySet<string>): number {
    const router = this.#router;
    const couldTake = (job: Call): boolean => {
      const { route, target, caller } = job;
      if (methods?.has(route.method) === false) return false;
      if (target) return !route.to && (target.removed || this.substitutesFor(target as Service) !== undefined);
      if (route.scope === 'other-tabs' || route.to?.includes(this.#roster.nextName) === false) return false;
      // A job stays in its caller's context while that has a receiver for it, however busy.
      return !router.select(job).some(({ context }) => context.id === caller.id);
    };
    const elsewhere = this.#isShared() ? [...router.pluginState(JobBoard).demands] : [];
    return elsewhere.reduce(
      (sum, counts) => sum + (counts.get(this.#api) ?? 0),
      countJobs(router, this.#api, couldTake),
    );
  }

  /**
   * Fails the waiting jobs that nobody else could take, each with an error of its own, whose stack will name its caller.
   * Returns whether there were any.
   */
  #failJobs(reasonFor: (job: Call) => Reason): boolean {
    const router = this.#router;
    if (router.table.apis.implementations.has(this.#api)) return false;
    const isStranded = ({ route, target }: Call): boolean =>
      route.verb === Verb.One && !target && !router.shares(route);
    const jobs = router.waitingFor(this.#api).filter(isStranded);
    for (const job of jobs) job.fail(strandedError(job, reasonFor(job)));
    return jobs.length > 0;
  }
}
