import type { MetaList } from '../../protocol/meta.js';
import { Status, Verb, type Route } from '../../protocol/protocol.js';
import { describeRoute, isSingle, isTopic } from '../../protocol/route.js';
import { dropMarks, takeMarked } from '../../protocol/values/transfer.js';
import { onAbort } from '../../support/abort.js';
import { deadlineIn } from '../../support/clock.js';
import type { MediatorError } from '../../support/errors.js';
import type { ContextInfo, Mode, Outcome } from '../../types/results.js';
import { haveReferencesBeenMade, holdOf, isUnsendable, splitMarked, type Hold } from '../references/proxies.js';
import { sentAfterEndError, type Claim } from '../references/reference.js';
import type { CallRecord } from '../registry/facades.js';
import { openSealed, unclaimAll } from '../sealing/open.js';
import { abandonValues } from '../sealing/search.js';
import { Sealed, type ValueTable } from '../sealing/value-table.js';
import { CreditStream, type StreamSink } from '../streams/credit-stream.js';
import { createReader, defaultHighWaterMark, DeferredItem, readStream } from '../streams/reader.js';
import type { Entry } from '../table/entry.js';
import { Call, type Dispatcher } from './call.js';
import { closedError, gatheredError, releasedError } from './failures.js';
import { Payload } from './payload.js';
import { deferOpening, openFailure, openingSink } from './sealed-outcomes.js';
import { rejectWithCallers } from './stacks.js';

/** All that a send is, apart from its arguments. A facade method makes one and uses it for every call. */
export interface SendPlan {
  readonly route: Route;
  /** `publish` counts as `all`, and a request as `one`. */
  readonly mode: Mode;
  readonly signal?: AbortSignal;
  readonly highWaterMark?: number;
  readonly target?: Entry;
  readonly meta?: MetaList;
  /** The references among the arguments, where the sender has found them already. */
  readonly references?: ValueTable;
  /** Their holds that were live when the application made the send. One that is handed over is taken out. */
  readonly liveHolds?: Set<Hold>;
  /** Is given what the results claim of references, for a sender that may yet keep them from its caller. */
  readonly claims?: Claim[];
  /** The caller only passes results on, so their `transfer` marks are left for it. */
  readonly keepsMarks?: boolean;
}

/** A call made in this context, whose outcomes are put together as its mode says. */
export class LocalCall extends Call {
  resolve!: (value: unknown) => void;
  reject!: (reason: unknown) => void;
  /** Takes the outcomes in mode `each`. */
  sink: StreamSink | undefined;
  readonly #plan: SendPlan;
  readonly #record: CallRecord | undefined;
  /** Results and failures are kept by the position of their receiver, so both lists may have holes. */
  #results: unknown[] | undefined;
  #failures: { reason: unknown; context: ContextInfo }[] | undefined;
  #resultCount = 0;
  /** Taken by results that wait for the others. The caller may yet get none of them. */
  #claims: Claim[] | undefined;
  #stopWatching: (() => void) | undefined;

  constructor(runtime: Dispatcher, plan: SendPlan, args: unknown[], record?: CallRecord) {
    const { route } = plan;
    super(runtime, route, new Payload(args), deadlineIn(route.timeout), runtime.self);
    this.#plan = plan;
    this.#record = record;
    this.target = plan.target;
    this.payload.meta = plan.meta;
    if (!plan.references) return;
    this.payload.keep(plan.references);
    this.payload.liveHolds = plan.liveHolds;
  }

  begin(refusal: unknown): void {
    const { runtime, route, payload } = this;
    const { signal } = this.#plan;
    let marked = takeMarked(payload.originals);
    if (marked) {
      [marked, payload.handedOver] = splitMarked(marked);
      for (const hold of payload.handedOver ?? []) this.#plan.liveHolds?.delete(hold);
    }
    // A reference that has ended says so itself, also after `close`.
    if (runtime.closed && route.verb !== Verb.Reference) this.fail(closedError(describeRoute(route)));
    else if (refusal) this.fail(refusal);
    else if (signal?.aborted) this.abort(signal.reason);
    else if (haveReferencesBeenMade() && hasEndedReference(payload) && !isTopic(route))
      this.fail(sentAfterEndError(route));
    else {
      if (isSingle(route) && !route.retries) payload.moved = marked;
      else if (marked) payload.unmoved = marked;
      if (route.retries) payload.takeSnapshot(runtime, route);
      this.start();
    }
    if (this.isFinished && !this.mayHaveRun && !isTopic(route)) abandonValues(payload.originals);
  }

  /** An abort must end it, and so must a `break` out of mode `each`. */
  override passesStreams(): boolean {
    return !this.#plan.signal && !this.sink;
  }

  protected override tracked(isTracked: boolean): void {
    const { signal } = this.#plan;
    if (!isTracked) this.#stopWatching?.();
    else if (signal) this.#watch(signal);
  }

  protected takeOutcome(position: number, context: ContextInfo, status: Status, value: unknown, isLast: boolean): void {
    const { mode } = this.#plan;
    if (status !== Status.Fulfilled) value = openFailure(value, this);
    if (status === Status.Fulfilled && value instanceof Sealed && this.sink) {
      this.sink.item(deferOpening(value, this, 'result', (open) => settle(open, context)));
    } else if (status === Status.Fulfilled && value instanceof CreditStream && this.sink) {
      const { proxy: reader, unclaim } = this.#read(value);
      this.sink.item(new DeferredItem(() => ({ status: 'fulfilled', value: reader, context }), unclaim));
    } else if (status === Status.Fulfilled) {
      if (value instanceof CreditStream) value = this.#claim(this.#read(value));
      else if (value instanceof Sealed) value = this.#open(value);
      else if (!this.#plan.keepsMarks) dropMarks(value);
      if (mode === 'one' || mode === 'first') return this.resolve(value);
      this.#collect(position, mode === 'all' ? value : { status: 'fulfilled', value, context });
    } else if (mode === 'one') {
      if (status === Status.Gone)
        return this.takeFailure(this.target?.goneError?.(this.route) ?? releasedError(this.route, context));
      // An error from a receiver in this context is the application's own, unless the mediator made it and named this
      // context.
      return this.takeFailure(
        value,
        context === this.runtime.self && (value as MediatorError | null)?.context !== context,
      );
    } else if (status !== Status.Gone) {
      this.#note(value);
      if (mode === 'settled' || mode === 'each')
        this.#collect(position, { status: 'rejected', reason: value, context });
      else if (this.route.verb === Verb.All) this.runtime.events.report(value);
      else (this.#failures ??= [])[position] = { reason: value, context };
    }
    if (isLast) this.#complete();
  }

  /** `isApplications`: this context's own code made the error, which is then left as it is. */
  protected takeFailure(error: unknown, isApplications = error === this.#plan.signal?.reason): void {
    this.#note(error);
    unclaimAll(this.#claims?.splice(0));
    if (this.sink) this.sink.end(Status.Failed, error);
    else if (isApplications) this.reject(error);
    else this.resolve(rejectWithCallers(error));
  }

  #open(result: Sealed): unknown {
    const [[value], claims] = openSealed(result, this, 'result');
    for (const claim of claims) this.#claim(claim);
    return value;
  }

  #claim(claim: Claim): object {
    (this.#claims ??= this.#plan.claims ?? []).push(claim);
    return claim.proxy;
  }

  /** A stream's items may hold references, so its reader has to be ended if the caller never gets it. */
  #read(stream: CreditStream): { proxy: object; unclaim: () => void } {
    const { highWaterMark = defaultHighWaterMark } = this.#plan;
    const reader = readStream(stream, highWaterMark, (sink) => openingSink(sink, this));
    return { proxy: reader, unclaim: () => void reader.return!() };
  }

  #watch(signal: AbortSignal): void {
    if (signal.aborted) this.abort(signal.reason);
    else this.#stopWatching = onAbort(signal, () => this.abort(signal.reason));
  }

  #collect(position: number, result: unknown): void {
    if (this.sink) return this.sink.item(result);
    (this.#results ??= [])[position] = result;
    this.#resultCount++;
  }

  #note(error: unknown): void {
    if (this.#record) (this.#record.errors ??= []).push(error);
  }

  #complete(): void {
    if (this.sink) return this.sink.end(Status.Fulfilled);
    if (this.#failures || this.#plan.mode === 'first') {
      return this.resolve(rejectWithCallers(gatheredError(this.route, Object.values(this.#failures ?? []))));
    }
    const results = this.#results ?? [];
    this.resolve(results.length === this.#resultCount ? results : Object.values(results));
  }
}

/** This looks at whole arguments only. One that lies deeper is found when the arguments are sealed. */
function hasEndedReference(payload: Payload): boolean {
  return payload.originals.some((arg) => isUnsendable(holdOf(arg), payload.liveHolds));
}

function settle(open: () => unknown, context: ContextInfo): Outcome<unknown> {
  try {
    return { status: 'fulfilled', value: open(), context };
  } catch (reason) {
    return { status: 'rejected', reason, context };
  }
}

function keepSettlers(this: LocalCall, resolve: (value: unknown) => void, reject: (reason: unknown) => void): void {
  this.resolve = resolve;
  this.reject = reject;
}

/** This is apart from `startCall`, where a closure would cost every call an allocation. */
function readEach(call: LocalCall): ReturnType<typeof createReader> {
  return createReader((reason) => call.abort(reason));
}

/** Sends without middleware, and returns what the plan's mode promises. With a `refusal`, fails in the manner of that mode instead. */
export function startCall(
  runtime: Dispatcher,
  plan: SendPlan,
  args: unknown[],
  record?: CallRecord,
  refusal?: unknown,
): unknown {
  const call = new LocalCall(runtime, plan, args, record);
  let result: unknown;
  if (plan.mode === 'each') [result, call.sink] = readEach(call);
  else result = new Promise(keepSettlers.bind(call));
  call.begin(refusal);
  return result;
}
