import type { Call, DeliveryObserver } from '../../plugin-api.js';
import { Verb } from '../../protocol/protocol.js';
import { now, Timer } from '../../support/clock.js';

export interface WorkloadOwner {
  readonly api: string;
  readonly killAfter: number;
  /** A job has gone on for too long after its caller stopped waiting. */
  stuck(): void;
  /** Keeps new jobs away while this abandoned call runs on. */
  keepJobsAway(call: Call): () => void;
  /** No caller waits any more, for a job or for anything, or no job runs any more. */
  relieved(): void;
}

/** What one member has been given to do, its children included. */
export class Workload {
  /** Deliveries for which a caller waits. The use of a callback is part of a call that is counted, or of one that is over. */
  awaited = 0;
  /** The jobs among those. */
  awaitedJobs = 0;
  /** Jobs that run, whether or not a caller waits. */
  jobs = 0;
  hasHadJob = false;
  /** When the member last served a call, a request or a stream. */
  activeAt = now();
  readonly owner: WorkloadOwner;

  constructor(owner: WorkloadOwner) {
    this.owner = owner;
  }
}

/** Follows one delivery to a member, and keeps the member's workload up to date. */
export class WorkloadObserver implements DeliveryObserver {
  readonly #workload: Workload;
  readonly #call: Call;
  readonly #verb: Verb;
  #admitJobs: (() => void) | undefined;
  #isAwaited: boolean;
  #isRunningJob: boolean;
  #killTimer: Timer | undefined;

  constructor(call: Call, workload: Workload) {
    this.#call = call;
    this.#verb = call.route.verb;
    this.#workload = workload;
    this.#isRunningJob = call.route.verb === Verb.One && call.route.name === workload.owner.api;
    this.#isAwaited = call.route.verb !== Verb.Callback;
    if (this.#isAwaited) workload.awaited++;
    if (!this.#isRunningJob) return;
    workload.jobs++;
    workload.awaitedJobs++;
    workload.hasHadJob = true;
  }

  /**
   * This is how a pool learns that a member is stuck. A job that has been cancelled or has timed out gets `killAfter` to
   * stop. The member's word that it has stopped ends the timer, and a thread in an endless loop never gives it.
   */
  abandoned(): void {
    const { owner } = this.#workload;
    const isCovered = this.#isRunningJob || this.#verb === Verb.Reference;
    if (!isCovered || owner.killAfter === Infinity) return;
    // A call on a reference holds no slot. A job that was sent after it would be stuck too, and keep the member from ending.
    if (!this.#isRunningJob) this.#admitJobs = owner.keepJobsAway(this.#call);
    this.#killTimer = new Timer(() => owner.stuck()).start(owner.killAfter);
  }

  closed(): void {
    if (!this.#isAwaited) return;
    this.#isAwaited = false;
    const workload = this.#workload;
    const wasLastJob = this.#isRunningJob && --workload.awaitedJobs === 0;
    if (--workload.awaited === 0 || wasLastJob) workload.owner.relieved();
  }

  stopped(): void {
    const workload = this.#workload;
    this.#killTimer?.stop();
    this.#admitJobs?.();
    if (this.#isRunningJob && --workload.jobs === 0) workload.owner.relieved();
    this.#isRunningJob = false;
    if (workload.jobs === 0 && this.#verb !== Verb.Publish) workload.activeAt = now();
  }
}
