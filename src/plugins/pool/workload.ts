import type { Call } from '../../core/calls/call.js';
import type { Entry } from '../../core/table/entry.js';
import { GuestDelivery } from '../../hub/guest-delivery.js';
import type { Message } from '../../protocol/messages.js';
import { Status, Verb } from '../../protocol/protocol.js';
import { now, Timer } from '../../support/clock.js';

export interface WorkloadOwner {
  readonly api: string;
  readonly killAfter: number;
  /** A job has gone on for too long after its caller stopped waiting. */
  stuck(): void;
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
  /** When it last served a call, a request or a stream. */
  activeAt = now();
  readonly owner: WorkloadOwner;

  constructor(owner: WorkloadOwner) {
    this.owner = owner;
  }
}

/** A delivery to a member, which keeps its workload up to date. */
export class MemberDelivery extends GuestDelivery {
  readonly #workload: Workload;
  #isAwaited: boolean;
  #isRunningJob: boolean;
  #killTimer: Timer | undefined;

  constructor(call: Call, entry: Entry, workload: Workload) {
    super(call, entry);
    this.#workload = workload;
    this.#isRunningJob = call.route.verb === Verb.One && call.route.name === workload.owner.api;
    this.#isAwaited = call.route.verb !== Verb.Callback;
    if (this.#isAwaited) workload.awaited++;
    if (!this.#isRunningJob) return;
    workload.jobs++;
    workload.awaitedJobs++;
    workload.hasHadJob = true;
  }

  /** An answer that crossed the cancellation shows that the job has stopped, though its thread may be busy with another. */
  override onReply(message: Message, status: unknown): void {
    if (this.isClosed && status !== Status.Streaming) this.stopped();
    else super.onReply(message, status);
  }

  protected override interrupt(reason: unknown): boolean {
    const goesOn = super.interrupt(reason);
    const { owner } = this.#workload;
    if (goesOn && this.#isRunningJob && owner.killAfter < Infinity) {
      this.#killTimer = new Timer(() => owner.stuck()).start(owner.killAfter);
    }
    return goesOn;
  }

  protected override closed(): void {
    super.closed();
    if (!this.#isAwaited) return;
    this.#isAwaited = false;
    const workload = this.#workload;
    const wasLastJob = this.#isRunningJob && --workload.awaitedJobs === 0;
    if (--workload.awaited === 0 || wasLastJob) workload.owner.relieved();
  }

  protected override stopped(): void {
    const workload = this.#workload;
    this.#killTimer?.stop();
    if (this.#isRunningJob && --workload.jobs === 0) workload.owner.relieved();
    this.#isRunningJob = false;
    if (workload.jobs === 0 && this.call.route.verb !== Verb.Publish) workload.activeAt = now();
    super.stopped();
  }
}
