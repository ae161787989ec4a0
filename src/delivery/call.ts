import { now, type Timed } from '../support/deadlines.js';
import { abortError } from '../support/abort.js';
import type { ContextInfo } from '../types/results.js';
import { snapshot } from '../wire/pack.js';
import { Status, Verb, type Route } from '../wire/protocol.js';
import { describeRoute, isPatient, isService, isSingle } from '../wire/route.js';
import type { Delivery } from './delivery.js';
import type { Entry } from './entry.js';
import { closedError, noReceiverError, notCloneableError, timeoutError } from './failures.js';
import type { Peer } from './peer.js';
import type { Place } from './queues.js';
import type { Router } from './router.js';

const noDeliveries: readonly Delivery[] = [];

/**
 * One facade call, request, publish, emit or use of a callback, as one context sees it. Subclasses decide only where
 * the outcomes go. It is *settled* when its caller has had them all, and *finished* when its streams have ended too.
 */
export abstract class Call implements Timed {
  readonly router: Router;
  readonly caller: ContextInfo;
  route: Route;
  args: unknown[];
  deadline: number;
  heapIndex = -1;

  /** The link by which it came, if it began in another context. */
  source: Peer | undefined;
  /** The one receiver, where another context has chosen it. That context keeps the deadline. */
  target: Entry | undefined;
  /** Receivers in the caller's own context have it. */
  taken = false;
  /** What is to be moved with the arguments. */
  moved: object[] | undefined;
  /** The arguments as they were at the call, once it has had to wait; or why they could not be cloned. */
  kept: unknown[] | undefined;
  cloneError: unknown;

  deliveries: readonly Delivery[] = noDeliveries;
  /** Outcomes still to come. Being held counts as one. */
  unanswered = 0;
  /** Deliveries that have not closed. */
  open = 0;
  /** Its place in a queue, while it waits for a receiver or a slot. */
  place: Place | undefined;
  /** It waits in the backlog, for a connection or for the other tabs. */
  isHeld = false;
  settled = false;
  finished = false;
  /** How often it was sent again after a loss. */
  repeats = 0;
  #hasOutcome = false;
  #isTracked = false;

  constructor(router: Router, route: Route, args: unknown[], deadline: number, caller: ContextInfo) {
    this.router = router;
    this.route = route;
    this.args = args;
    this.deadline = deadline;
    this.caller = caller;
  }

  /** `Gone` comes only as the last, to say that no more will. May throw a `CloneFailure`. */
  protected abstract onOutcome(
    position: number,
    context: ContextInfo,
    status: Status,
    value: unknown,
    isLast: boolean,
  ): void;
  protected abstract onFailure(error: unknown): void;
  /** It has outlived `start`, or has finished after that. Most calls that are served never do. */
  protected onTracked(_isTracked: boolean): void {}
  /** Whether a stream can be handed over as it is. */
  passesStreams(): boolean {
    return false;
  }
  /** A delivery's work has stopped. */
  slotFreed(): void {}

  argumentsFor(_receiver: { closed: boolean }): unknown[] {
    // Moving has emptied the originals.
    return (this.moved && this.kept) || this.args;
  }

  /** Returns the delivery's position. */
  addDelivery(delivery: Delivery): number {
    if (this.deliveries.length > 0) return (this.deliveries as Delivery[]).push(delivery) - 1;
    // Most calls have one, and an array that is pushed to takes room for seventeen.
    this.deliveries = [delivery];
    return 0;
  }

  start(): void {
    const { router } = this;
    try {
      router.admit(this);
    } catch (error) {
      return this.fail(error);
    }
    router.dispatch(this);
    if (this.finished) return;
    this.#isTracked = true;
    if (this.route.verb !== Verb.Callback) router.pending++;
    if (!this.target || !this.source) router.deadlines.set(this, this.settled ? Infinity : this.deadline);
    this.onTracked(true);
    if (router.closed) this.abort(closedError(describeRoute(this.route)));
  }

  /** Fixes the arguments as of now. A failure matters only if the call leaves this context in the end. */
  keep(): void {
    if (this.kept || this.cloneError || (this.source && isSingle(this.route))) return;
    try {
      this.kept = snapshot(this.args, this.router.errorClasses, isService(this.route), this.moved);
    } catch (error) {
      this.cloneError = notCloneableError(this.route, 'args', error);
    }
  }

  /** Takes one of the outcomes that `unanswered` counts. */
  report(position: number, context: ContextInfo, status: Status, value?: unknown, from?: Delivery): void {
    if (this.settled) return;
    const { route } = this;
    if (--this.unanswered === 0 && status !== Status.Fulfilled && this.#goesAgain(status)) {
      return this.deadline < now() ? this.expire() : this.router.dispatch(this);
    }
    const wins = route.verb === Verb.First && status === Status.Fulfilled;
    const isLast = wins || this.unanswered === 0;
    if (status === Status.Gone && !isLast) return;
    try {
      this.#hasOutcome = true;
      this.onOutcome(position, context, status, value, isLast);
    } catch (error) {
      const reason = notCloneableError(route, status === Status.Fulfilled ? 'result' : 'error', error, context);
      this.unanswered++;
      // A subscriber often returns something by accident, so that is no failure.
      if (route.verb === Verb.Publish && status === Status.Fulfilled) return this.report(position, context, status);
      return this.report(position, context, Status.Rejected, reason);
    }
    if (!isLast) return;
    this.#settle();
    if (wins && this.deliveries.length > 1) {
      const reason = abortError(`Another receiver answered ${describeRoute(route)} first`);
      for (const delivery of this.deliveries) if (delivery !== from) delivery.cancel(reason);
    }
    this.finishIfDone();
  }

  /** Ends it with an error for the caller. */
  fail(error: unknown): void {
    const isOwed = !this.settled;
    this.cancel(error);
    if (isOwed) this.onFailure(error);
  }

  /** Its caller no longer waits. */
  abort(reason: unknown): void {
    this.fail(reason);
  }

  expire(): void {
    const { router, route } = this;
    const restarted = this.place && !this.target ? router.queues.restartedDeadline(this) : 0;
    if (restarted > now()) return this.postpone(restarted);
    if (!this.taken && (this.unanswered === 0 || this.deliveries.length === 0)) {
      const isInDoubt = this.repeats > 0 || this.target;
      const error = isInDoubt
        ? timeoutError(route, this.target?.context)
        : noReceiverError(route, router.whyUnreceived(this));
      this.fail(error);
      if (!isInDoubt) router.wentUnanswered(this, error);
      return;
    }
    const neverLeft = this.isHeld || this.unanswered === 0;
    if (this.unanswered === 0) this.unanswered++;
    for (const delivery of this.deliveries) if (!delivery.answered) delivery.expire();
    if (neverLeft) this.report(this.deliveries.length, router.hub, Status.Rejected, timeoutError(route, router.hub));
  }

  postpone(deadline: number): void {
    if (this.#isTracked) this.router.deadlines.set(this, deadline);
    else this.deadline = deadline;
  }

  /** It has joined a queue for a slot. */
  onQueued(): void {}

  stopWaiting(): void {
    if (this.place) this.router.queues.remove(this);
    else if (!this.isHeld) return;
    this.isHeld = false;
    this.router.backlog.delete(this);
  }

  finishIfDone(): void {
    if (!this.settled || this.finished) return;
    const { router } = this;
    if (this.open > 0) {
      // What is left are streams, which have no deadline but must end on `close`.
      if (this.#isTracked && this.deadline < Infinity && !this.target) router.deadlines.set(this, Infinity);
      return;
    }
    this.finished = true;
    if (!this.#isTracked) return;
    if (this.route.verb !== Verb.Callback) router.pending--;
    router.deadlines.delete(this);
    this.onTracked(false);
  }

  /** Ends it without a word to the caller. */
  protected cancel(reason: unknown): void {
    this.#settle();
    for (const delivery of this.deliveries) delivery.cancel(reason);
    this.finishIfDone();
  }

  #settle(): void {
    this.settled = true;
    this.stopWaiting();
  }

  #goesAgain(status: Status): boolean {
    const { route } = this;
    if (this.target) return false;
    if (status === Status.Gone) return isPatient(route) && !this.#hasOutcome && !this.taken;
    if (status !== Status.Lost || !isSingle(route) || this.repeats >= (route.retries ?? 0)) return false;
    this.repeats++;
    return true;
  }
}
