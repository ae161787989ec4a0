import {
  gatheredError,
  lostError,
  noReceiverError,
  refusedRetry,
  releasedError,
  timeoutError,
} from '../core/calls/failures.js';
import { rejectWithCallers } from '../core/calls/stacks.js';
import { Loans } from '../core/lending/loans.js';
import { CreditStream } from '../core/streams/credit-stream.js';
import { defaultHighWaterMark, readStream } from '../core/streams/reader.js';
import type { Exchange, Link } from '../protocol/link.js';
import { wholeCall, type Message } from '../protocol/messages.js';
import { metaExcess, type MetaList } from '../protocol/meta.js';
import { expect, isAmount, parseContext } from '../protocol/parse.js';
import { Op, Status, Target, Verb, type Route } from '../protocol/protocol.js';
import { routeToText } from '../protocol/route-text.js';
import { carriesCallbacks, describeRoute, isSingle, isTopic } from '../protocol/route.js';
import { readValues, snapshot, type Lendable, type Lender } from '../protocol/values/pack.js';
import { takeMarked } from '../protocol/values/transfer.js';
import { onAbort } from '../support/abort.js';
import { deadlineIn, now } from '../support/clock.js';
import type { Timed } from '../support/deadlines.js';
import { nextNumber } from '../support/order.js';
import { isCount, tryRead } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { lightCloneError, refuseReference } from './clone-error.js';
import type { LightState } from './state.js';

/** How long past the deadline a spoke waits for its hub to say what became of a call. */
const gracePeriod = 200;

export interface LightPlan {
  readonly route: Route;
  readonly signal?: AbortSignal;
  readonly meta?: MetaList;
  readonly highWaterMark?: number;
  /** For the use of a callback: the number by which the hub has lent it. */
  readonly loan?: number;
}

/** One send of a light spoke, from its making until its last outcome and the end of its streams. */
export class SentCall implements Exchange, Timed, Lender {
  id = 0;
  deadline: number;
  heapIndex = -1;
  readonly promise: Promise<unknown>;
  readonly #state: LightState;
  readonly #plan: LightPlan;
  readonly #order = nextNumber();
  readonly #moved: object[] | undefined;
  readonly #stopWatching: (() => void) | undefined;
  /** Results and failures are kept by the position of their receiver, so both lists may have holes. */
  readonly #results: unknown[] = [];
  readonly #failures: { reason: unknown; context: ContextInfo }[] = [];
  #streams: Map<unknown, CreditStream> | undefined;
  #args: unknown[];
  #resolve!: (value: unknown) => void;
  #reject!: (reason: unknown) => void;
  /** Set while a hub has it. */
  #link: Link | undefined;
  #loans: Loans | undefined;
  #isSettled = false;
  #isFinished = false;
  #mayHaveRun = false;
  #retriesLeft: number;
  #hubRetryCount = 0;
  #grace = gracePeriod;
  #hasAskedHub = false;

  constructor(state: LightState, plan: LightPlan, args: unknown[]) {
    const { route, signal, meta } = plan;
    const marked = takeMarked(args);
    this.#state = state;
    this.#plan = plan;
    this.#args = args;
    this.#moved = isSingle(route) && !route.retries ? marked : undefined;
    this.#retriesLeft = route.retries ?? 0;
    this.deadline = deadlineIn(route.timeout);
    this.promise = new Promise((resolve, reject) => ([this.#resolve, this.#reject] = [resolve, reject]));
    if (route.verb !== Verb.Callback) state.pending++;
    const refusal = state.refusal?.(describeRoute(route)) ?? (meta && metaExcess(meta, route));
    if (refusal || signal?.aborted) {
      this.abort(refusal ?? signal!.reason);
      return;
    }
    this.#stopWatching = signal && onAbort(signal, () => this.abort(signal.reason));
    state.deadlines.set(this, this.deadline);
    this.#cloning(() => {
      // What cannot leave at once, or may have to leave again, must stay as it was at the call.
      if (!state.link || route.retries)
        this.#args = snapshot(args, state.errorClasses, carriesCallbacks(route), this.#moved);
      this.#sendWhenLinked();
    });
  }

  /** How errors name the call. */
  get subject(): string {
    return describeRoute(this.#plan.route);
  }

  lend(item: Lendable): number {
    refuseReference(item);
    return (this.#loans ??= new Loans(this.#link!, this.id, this.#plan.route)).lend(item);
  }

  onReply(message: Message, status: unknown, position: unknown, receiver: unknown, isLast: unknown): void {
    if (this.#isSettled) return;
    expect(isCount(status) && isCount(position));
    const { route } = this.#plan;
    const context = receiver ? parseContext(receiver) : this.#link!.context;
    const [value] = readValues(message, this.#state.errorClasses);
    if (status === Status.Failed) {
      // This hub cannot know that the call went to another before.
      const isInDoubt = this.#mayHaveRun && tryRead(value, 'code') === 'NO_RECEIVER';
      return this.#fail(isInDoubt ? timeoutError(route) : this.#mayHaveRun ? refusedRetry(value, route) : value);
    }
    if (status === Status.Gone && route.verb === Verb.Callback) return this.#fail(releasedError(route, context));
    if (status === Status.Streaming) this.#results[position] = this.#openStream(position);
    else if (status === Status.Fulfilled) this.#results[position] = value;
    else if (status !== Status.Gone) this.#failures[position] = { reason: value, context };
    if (isLast) this.#complete();
  }

  onExtend(_message: Message, millisecondsLeft: unknown, retryCount: unknown): void {
    expect(isAmount(millisecondsLeft) && isCount(retryCount));
    if (this.#isSettled) return;
    this.#retriesLeft -= retryCount - this.#hubRetryCount;
    this.#hubRetryCount = retryCount;
    // A queue lasts, so a hub that is busy for a moment must not cost the call its place.
    this.#grace = Math.max(gracePeriod, this.#plan.route.timeout);
    this.#hasAskedHub = false;
    this.#state.deadlines.set(this, deadlineIn(millisecondsLeft));
  }

  onItem(message: Message, position: unknown): void {
    this.#streams?.get(position)?.push(readValues(message, this.#state.errorClasses)[0]);
  }

  onEnd(message: Message, position: unknown, status: unknown): void {
    const [error] = readValues(message, this.#state.errorClasses);
    this.#endStream(position, status === Status.Fulfilled ? status : Status.Rejected, error);
  }

  breakStream(position: number, error: unknown): void {
    this.#cancelStream(position, Status.Rejected, error);
  }

  failUnsent(error: unknown): void {
    this.#fail(error);
  }

  lose(why: string, cause?: unknown): void {
    // The loss of another call over the same link may have ended this one.
    if (!this.#link) return;
    const { route } = this.#plan;
    const { context } = this.#link;
    const error = lostError(route, context, why, cause);
    this.#leaveLink();
    if (!this.#isSettled && this.#retriesLeft-- > 0) {
      this.#mayHaveRun = true;
      return this.#sendWhenLinked();
    }
    for (const position of this.#streams?.keys() ?? []) this.#endStream(position, Status.Rejected, error);
    this.#giveUp(error, context);
  }

  /** Only the hub knows who has the call, or that nobody has, so its verdict is worth a short wait. */
  expire(): void {
    const { route, loan } = this.#plan;
    const link = this.#link;
    if (!link)
      return this.#fail(
        this.#mayHaveRun ? timeoutError(route) : noReceiverError(route, 'this context was not connected to a hub'),
      );
    if (this.#hasAskedHub || loan) {
      const error = timeoutError(route, link.context);
      this.#tellCancelled(error);
      return this.#giveUp(error, link.context);
    }
    this.#hasAskedHub = true;
    link.outbox.send(Op.Expire, this.id);
    this.#state.deadlines.set(this, deadlineIn(this.#grace));
  }

  abort(reason: unknown): void {
    // The reason is the application's own, and is left as it is.
    this.#reject(reason);
    this.#isSettled = true;
    this.#tellCancelled(reason);
    this.#finishIfDone();
  }

  #sendWhenLinked(): void {
    this.#state.whenLinked(this.#order, (link) => this.#cloning(() => this.#send(link)));
  }

  #send(link: Link): void {
    const { route, meta, loan = Target.Any } = this.#plan;
    const isEmit = route.verb === Verb.Emit;
    // The timer may be late, and what has expired must never run.
    if (this.deadline < now()) return this.expire();
    if (!isEmit) {
      link.outgoing.add(this);
      this.#link = link;
    }
    const mayLend = carriesCallbacks(route) && (!loan || link.capabilities.nestedCallbacks);
    const content = {
      values: this.#args,
      moved: this.#moved,
      lender: mayLend ? this : undefined,
      annex: meta && { meta: [...meta] },
    };
    const text = routeToText(this.#mayHaveRun ? { ...route, retries: this.#retriesLeft } : route);
    link.outbox.sendValues(content, Op.Call, this.id, text, isEmit ? Infinity : this.deadline, loan, 0);
    // Progress from a busy loop must not wait for the loop to end.
    if (loan) link.outbox.flush();
    if (isEmit) this.#complete();
  }

  #cloning(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(lightCloneError(this.#plan.route, 'args', error));
    }
  }

  #openStream(position: number): unknown {
    const { outbox } = this.#link!;
    const stream = new CreditStream(
      (count) => outbox.send(Op.Pull, this.id, position, count),
      (reason) => this.#cancelStream(position, Status.Failed, reason),
    );
    (this.#streams ??= new Map()).set(position, stream);
    return readStream(stream, this.#plan.highWaterMark ?? defaultHighWaterMark);
  }

  #cancelStream(position: number, status: Status, reason: unknown): void {
    if (this.#streams?.has(position)) this.#link!.outbox.sendReason(reason, Op.Cancel, this.id, position, 0);
    this.#endStream(position, status, reason);
  }

  #endStream(position: unknown, status: Status, error: unknown): void {
    const stream = this.#streams?.get(position);
    this.#streams?.delete(position);
    stream?.sink!.end(status, error);
    this.#finishIfDone();
  }

  #tellCancelled(reason: unknown): void {
    // A signal among the arguments is told first, since it may be the very one that ends the call.
    this.#loans?.end();
    this.#link?.outbox.sendReason(reason, Op.Cancel, this.id, wholeCall, 0);
    this.#leaveLink();
    for (const position of this.#streams?.keys() ?? []) this.#endStream(position, Status.Failed, reason);
  }

  /** The hub stands for the receivers whose outcomes will not come. */
  #giveUp(reason: unknown, context: ContextInfo): void {
    if (this.#isSettled) return;
    this.#failures.push({ reason, context });
    this.#complete();
  }

  /** Puts the outcomes together, as the verb says. */
  #complete(): void {
    const { route } = this.#plan;
    const results = Object.values(this.#results);
    const failures = Object.values(this.#failures);
    if (route.verb === Verb.All) for (const { reason } of failures) this.#state.events.report(reason);
    else if (isTopic(route) ? failures.length > 0 : results.length === 0) {
      return this.#fail(isSingle(route) ? failures[0]?.reason : gatheredError(route, failures));
    }
    this.#resolve(route.verb === Verb.All || isTopic(route) ? results : results[0]);
    this.#isSettled = true;
    this.#finishIfDone();
  }

  #fail(error: unknown): void {
    if (!this.#isSettled) this.#resolve(rejectWithCallers(error));
    this.#isSettled = true;
    for (const position of this.#streams?.keys() ?? []) this.#cancelStream(position as number, Status.Failed, error);
    this.#finishIfDone();
  }

  #finishIfDone(): void {
    const state = this.#state;
    if (!this.#isSettled || this.#isFinished) return;
    // Streams have no deadline, but must end on `close`.
    if (this.#streams?.size) return state.deadlines.set(this, Infinity);
    this.#isFinished = true;
    if (this.#plan.route.verb !== Verb.Callback) state.pending--;
    state.deadlines.delete(this);
    state.waiting.delete(this.#order);
    this.#stopWatching?.();
    this.#leaveLink();
  }

  #leaveLink(): void {
    this.#loans?.end();
    this.#link?.outgoing.delete(this.id);
    this.#link = this.#loans = undefined;
    this.#hubRetryCount = 0;
    this.#hasAskedHub = false;
  }
}
