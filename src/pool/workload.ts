import type { Call } from '../calls/call.js';
import { GuestDelivery } from '../hub/guest-delivery.js';
import { now, Timer } from '../support/clock.js';
import type { Entry } from '../table/entry.js';
import type { Message } from '../wire/messages.js';
import { Status, Verb } from '../wire/protocol.js';

export interface WorkloadOwner {
  readonly api: string;
  readonly killAfter: number;
  /** A job has gone on for too long after its caller stopped waiting. */
  stuck(): void;
  /** No caller waits any more, or no job runs any more. */
  relieved(): void;
}

/** What one member has been given to do. */
export class Workload {
  /** Deliveries of any kind for which a caller waits. */
  awaited = 0;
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
  #isAwaited = true;
  #isRunningJob: boolean;
  #killTimer: Timer | undefined;

  constructor(call: Call, entry: Entry, workload: Workload) {
    super(call, entry);
    this.#workload = workload;
    this.#isRunningJob = call.route.verb === Verb.One && call.route.name === workload.owner.api;
    workload.awaited++;
    if (!this.#isRunningJob) return;
    workload.jobs++;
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
    if (--this.#workload.awaited === 0) this.#workload.owner.relieved();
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
