import type { Link } from '../../protocol/link.js';
import { metaExcess } from '../../protocol/meta.js';
import { Status, Verb, type Route } from '../../protocol/protocol.js';
import { describeRoute, isSingle, waitsForReceiver } from '../../protocol/route.js';
import { abortError } from '../../support/abort.js';
import { now } from '../../support/clock.js';
import type { Timed } from '../../support/deadlines.js';
import { nextNumber } from '../../support/order.js';
import type { ContextInfo } from '../../types/results.js';
import type { Payer } from '../references/charges.js';
import type { Claim, Reference } from '../references/reference.js';
import { openSealed } from '../sealing/open.js';
import { Sealed, type Carrier } from '../sealing/value-table.js';
import type { Entry } from '../table/entry.js';
import { closedError, noReceiverError, notCloneableError, receiverFailure, timeoutError } from './failures.js';
import type { Payload } from './payload.js';
import type { Runtime } from './runtime.js';

/** docs/architecture.md draws them. Only `Call` changes a call's state. */
export const enum CallState {
  /** No receiver has it: it is new, waits in the scheduler, or has come back. */
  Waiting,
  /** Receivers owe it outcomes. */
  Running,
  /** Its caller has had all outcomes, but streams among them have not ended. */
  Streaming,
  Finished,
}

/** A receiver's part in a call. */
export interface CallPart {
  cancel(reason: unknown): void;
  /** Gives its outcome now, if it owes one. */
  expire(): void;
}

/** A receiver here, as far as the callbacks and references that it is given depend on it. */
export interface CallbackScope {
  readonly isClosed: boolean;
  /** The claims that the receiver's arguments have taken on references. */
  claims?: Claim[];
}

/** A call's place in the scheduler. */
export interface QueuePosition {
  /** Its deadline by the last move of its queue, which may be earlier than the one that it has. */
  readonly deadline: number;
  /** Completes a sentence about why the call is still waiting. */
  readonly reason: string;
  leave(): void;
}

/** `wasCancelled`: the value is why the caller's side ended the delivery, and not what the receiver threw. */
export type Tracer = (
  call: Call,
  entry: Entry,
  startedAt: number,
  status: Status,
  value: unknown,
  wasCancelled?: boolean,
) => void;

/** Where calls are made and find their receivers. */
export interface Dispatcher extends Runtime {
  /** Runs once for each call, before it is dispatched. Returns false if it has failed the call. */
  admit?(call: Call): boolean;
  /** Hands the call to its receivers, or lets it wait. */
  dispatch(call: Call): void;
  /** Whether it is a subscriber with no say in the message: nobody waits for it, and its failure is not the sender's. */
  isBystander?(call: Call, entry: Entry): boolean;
  /** It has failed as a whole, and not because its caller stopped waiting. */
  callFailed?(call: Call, error: unknown): void;
  /** The call has run out of time, and no receiver was there to answer it. */
  wentUnanswered?(call: Call, error: unknown): void;
  /** As `Carrier.payersFor`. Only a hub has limits. */
  payersFor?(call: Call, reference: Reference, holder: Link | undefined): readonly Payer[];
  /** Set while somebody wants to hear of each delivery's end. */
  trace?: Tracer;
}

const noParts: CallPart[] = [];
const noPayers: readonly Payer[] = [];

/** One facade call, request, publish, emit or use of a callback. Subclasses decide only where the outcomes go. */
export abstract class Call implements Timed, Carrier {
  readonly runtime: Dispatcher;
  readonly caller: ContextInfo;
  readonly payload: Payload;
  readonly order = nextNumber();
  route: Route;
  deadline: number;
  heapIndex = -1;
  /** The link by which it came, if it began in another context. */
  source: Link | undefined;
  /** The one receiver, where that has been chosen already. If another context did, that one keeps the deadline. */
  target: Entry | undefined;
  /** Receivers in the caller's own context have it. */
  hasOwnReceivers = false;
  /** Some receiver may have run the call. From then on it cannot end as `NO_RECEIVER`. */
  mayHaveRun = false;
  /** How often the call has been sent again after the loss of its receiver. */
  retryCount = 0;

  #state = CallState.Waiting;
  /** While it is running, this stands for receivers behind a link that is not there yet. */
  #queuePosition: QueuePosition | undefined;
  #parts = noParts;
  /** How many of the parts owe an outcome, and how many have not closed. */
  #unansweredParts = 0;
  #openParts = 0;
  /** The call was still unfinished when `start()` returned. Only such calls get a deadline and count as pending. */
  #isTracked = false;

  constructor(runtime: Dispatcher, route: Route, payload: Payload, deadline: number, caller: ContextInfo) {
    this.runtime = runtime;
    this.route = route;
    this.payload = payload;
    this.deadline = deadline;
    this.caller = caller;
  }

  get isSettled(): boolean {
    return this.#state >= CallState.Streaming;
  }

  get isFinished(): boolean {
    return this.#state === CallState.Finished;
  }

  get parts(): readonly CallPart[] {
    return this.#parts;
  }

  /** `Gone` comes only as the last, to say that no more will. May throw a `CloneFailure`. */
  protected abstract takeOutcome(
    position: number,
    context: ContextInfo,
    status: Status,
    value: unknown,
    isLast: boolean,
  ): void;
  protected abstract takeFailure(error: unknown): void;
  /** Told `true` if the call is still unfinished when `start()` returns, and then `false` when it finishes. */
  protected tracked?(isTracked: boolean): void;
  /** The call has begun to wait for a slot, or its deadline or its count of retries has changed. */
  delayed?(): void;
  /** The work of a cancelled part has stopped. */
  workStopped?(): void;
  /** Whether a stream from a receiver here can be handed over as it is. */
  passesStreams?(): boolean;

  /** The arguments for one receiver here, before they are opened. */
  protected originalsFor(_receiver: CallbackScope): unknown[] {
    return this.payload.originals;
  }

  /** Throws if they are sealed, and cannot be opened. */
  argumentsFor(receiver: CallbackScope): unknown[] {
    const { payload } = this;
    const values = this.originalsFor(receiver);
    if (!this.source) payload.noteLocalReceiver();
    if (!payload.originalsTable) return values;
    const [args, claims] = openSealed(new Sealed(values, payload.originalsTable), this, 'args');
    receiver.claims = claims;
    return args;
  }

  payersFor(reference: Reference, holder?: Link): readonly Payer[] {
    return this.runtime.payersFor?.(this, reference, holder) ?? noPayers;
  }

  start(): void {
    const { runtime } = this;
    const excess = this.payload.meta && metaExcess(this.payload.meta, this.route);
    if (excess) return this.fail(excess);
    if (runtime.admit?.(this) === false) return;
    runtime.dispatch(this);
    if (this.isFinished) return;
    this.#isTracked = true;
    if (this.route.verb !== Verb.Callback) runtime.pending++;
    if (!this.target || !this.source) runtime.deadlines.set(this, this.isSettled ? Infinity : this.deadline);
    this.tracked?.(true);
    if (runtime.closed) this.abort(closedError(describeRoute(this.route)));
  }

  wait(queued: QueuePosition): void {
    this.stopWaiting();
    this.#queuePosition = queued;
  }

  stopWaiting(): void {
    this.#queuePosition?.leave();
    this.#queuePosition = undefined;
  }

  /** Returns the part's position. It owes an outcome, and stays open until `partClosed`. */
  addPart(part: CallPart): number {
    this.#state = CallState.Running;
    this.#unansweredParts++;
    this.#openParts++;
    if (this.#parts !== noParts) return this.#parts.push(part) - 1;
    // Most calls have one, and an array that is pushed to takes room for seventeen.
    this.#parts = [part];
    return 0;
  }

  /** It has been handed to all that there are, which may be none that owes an outcome. */
  handedOut(): void {
    if (this.#state === CallState.Waiting && !this.#queuePosition) this.report(0, this.caller, Status.Gone);
  }

  /** The outcome that a part owes. */
  answer(from: CallPart, position: number, context: ContextInfo, status: Status, value: unknown): void {
    if (this.isSettled) return;
    if (--this.#unansweredParts === 0) this.#state = CallState.Waiting;
    this.report(position, context, status, value, from);
  }

  /** An outcome. It is the last unless the call is still running, or waits. */
  report(position: number, context: ContextInfo, status: Status, value?: unknown, from?: CallPart): void {
    if (this.isSettled) return;
    const { route } = this;
    const isComplete = this.#state === CallState.Waiting && !this.#queuePosition;
    if (isComplete && status !== Status.Fulfilled && this.#prepareRetry(status)) {
      return this.deadline < now() ? this.expire() : this.runtime.dispatch(this);
    }
    if (status === Status.Rejected) value = receiverFailure(value, route, context);
    const wins = route.verb === Verb.First && status === Status.Fulfilled;
    const isLast = wins || isComplete;
    if (status !== Status.Gone) this.mayHaveRun = true;
    else if (!isLast) return;
    try {
      this.takeOutcome(position, context, status, value, isLast);
    } catch (error) {
      // A subscriber often returns something by accident, so that is no failure.
      if (route.verb === Verb.Publish && status === Status.Fulfilled) return this.report(position, context, status);
      const reason = notCloneableError(route, status === Status.Fulfilled ? 'result' : 'error', error, context);
      return this.report(position, context, Status.Rejected, reason);
    }
    if (!isLast) return;
    this.#settle();
    if (wins && this.#parts.length > 1) {
      const reason = abortError(`Another receiver answered ${describeRoute(route)} first`);
      for (const part of this.#parts) if (part !== from) part.cancel(reason);
    }
    this.#finishIfDone();
  }

  partClosed(): void {
    this.#openParts--;
    this.#finishIfDone();
  }

  /** Ends it with an error of the mediator's for the caller. */
  fail(error: unknown): void {
    const wasUnfinished = !this.isFinished;
    this.#end(error);
    if (wasUnfinished) this.runtime.callFailed?.(this, error);
  }

  /** Ends the call because its caller no longer waits. */
  abort(reason: unknown): void {
    this.#end(reason);
  }

  expire(): void {
    const { runtime, route, target } = this;
    const queued = this.#queuePosition;
    const restarted = queued && !target ? queued.deadline : 0;
    if (restarted > now()) return this.postpone(restarted);
    const isWaiting = this.#state === CallState.Waiting;
    if (isWaiting && !this.mayHaveRun && !target) {
      const error = noReceiverError(route, queued?.reason ?? 'it was on its way to a receiver');
      this.fail(error);
      return runtime.wentUnanswered?.(this, error);
    }
    if (isWaiting && (target || isSingle(route))) return this.fail(timeoutError(route, target?.context));
    for (const part of this.#parts) part.expire();
    if (!isWaiting && !queued) return;
    // The hub stands for the receivers that it never reached.
    this.stopWaiting();
    this.report(this.#parts.length, runtime.hub, Status.Rejected, timeoutError(route, runtime.hub));
  }

  postpone(deadline: number): void {
    if (this.#isTracked) this.runtime.deadlines.set(this, deadline);
    else this.deadline = deadline;
    this.delayed?.();
  }

  /** Ends it without a word to the caller. */
  protected cancel(reason: unknown): void {
    this.#settle();
    for (const part of this.#parts) part.cancel(reason);
    this.#finishIfDone();
  }

  #end(error: unknown): void {
    const isOwed = !this.isSettled;
    this.cancel(error);
    if (isOwed) this.takeFailure(error);
  }

  #settle(): void {
    if (!this.isSettled) this.#state = CallState.Streaming;
    this.stopWaiting();
  }

  #finishIfDone(): void {
    if (this.#state !== CallState.Streaming) return;
    const { runtime } = this;
    if (this.#openParts > 0) {
      // Streams have no deadline, but must end on `close`.
      if (this.#isTracked && this.deadline < Infinity && !(this.target && this.source))
        runtime.deadlines.set(this, Infinity);
      return;
    }
    this.#state = CallState.Finished;
    if (this.#isTracked) {
      if (this.route.verb !== Verb.Callback) runtime.pending--;
      runtime.deadlines.delete(this);
      this.tracked?.(false);
    }
    this.payload.release();
  }

  /** Whether the call goes back to the router: it came back unrun, or its receiver was lost and it has a retry left. */
  #prepareRetry(status: Status): boolean {
    const { route } = this;
    if (this.target) return false;
    if (status === Status.Gone) return waitsForReceiver(route) && (isSingle(route) || !this.mayHaveRun);
    if (status !== Status.Lost || !isSingle(route) || this.retryCount >= (route.retries ?? 0)) return false;
    this.retryCount++;
    this.mayHaveRun = true;
    this.delayed?.();
    return true;
  }
}
