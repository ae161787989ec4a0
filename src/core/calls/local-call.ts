import { Status, Verb, type Route } from '../../protocol/protocol.js';
import { describeRoute, isSingle } from '../../protocol/route.js';
import { dropMarks, takeMarked } from '../../protocol/values/transfer.js';
import { onAbort } from '../../support/abort.js';
import { deadlineIn } from '../../support/clock.js';
import type { MediatorError } from '../../support/errors.js';
import type { ContextInfo, Mode } from '../../types/results.js';
import type { CallRecord } from '../registry/facades.js';
import { CreditStream, type StreamSink } from '../streams/credit-stream.js';
import { createReader, readStream } from '../streams/reader.js';
import type { Entry } from '../table/entry.js';
import { Call, type Dispatcher } from './call.js';
import { closedError, gatheredError, releasedError } from './failures.js';
import { Payload } from './payload.js';
import { rejectWithCallers } from './stacks.js';

export const defaultHighWaterMark = 64;

/** All that a send is, apart from its arguments. A facade method makes one and uses it for every call. */
export interface SendPlan {
  readonly route: Route;
  /** `publish` counts as `all`, and a request as `one`. */
  readonly mode: Mode;
  readonly signal?: AbortSignal;
  readonly highWaterMark?: number;
  readonly target?: Entry;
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
  /** Both by position, so with holes. */
  #results: unknown[] | undefined;
  #failures: { reason: unknown; context: ContextInfo }[] | undefined;
  #resultCount = 0;
  #stopWatching: (() => void) | undefined;

  constructor(runtime: Dispatcher, plan: SendPlan, args: unknown[], record?: CallRecord) {
    const { route } = plan;
    super(runtime, route, new Payload(args), deadlineIn(route.timeout), runtime.self);
    this.#plan = plan;
    this.#record = record;
    this.target = plan.target;
  }

  begin(refusal: unknown): void {
    const { runtime, route, payload } = this;
    const { signal } = this.#plan;
    const marked = takeMarked(payload.originals);
    if (runtime.closed) return this.fail(closedError(describeRoute(route)));
    if (refusal) return this.fail(refusal);
    if (signal?.aborted) return this.fail(signal.reason);
    if (isSingle(route) && !route.retries) payload.moved = marked;
    else payload.unmoved = marked;
    if (route.retries) payload.takeSnapshot(route, runtime.errorClasses);
    this.start();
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
    const { mode, highWaterMark = defaultHighWaterMark } = this.#plan;
    if (status === Status.Fulfilled) {
      if (value instanceof CreditStream) value = readStream(value, highWaterMark);
      else if (!this.#plan.keepsMarks) dropMarks(value);
      if (mode === 'one' || mode === 'first') return this.resolve(value);
      this.#collect(position, mode === 'all' ? value : { status: 'fulfilled', value, context });
    } else if (mode === 'one') {
      if (status === Status.Gone) return this.takeFailure(releasedError(this.route, context));
      // Of the failures of a receiver here, only the mediator's own name it.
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
    if (this.sink) this.sink.end(Status.Failed, error);
    else if (isApplications) this.reject(error);
    else this.resolve(rejectWithCallers(error));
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

function keepSettlers(this: LocalCall, resolve: (value: unknown) => void, reject: (reason: unknown) => void): void {
  this.resolve = resolve;
  this.reject = reject;
}

/** Apart from `gather`, where a closure would cost every call an allocation. */
function readEach(call: LocalCall): ReturnType<typeof createReader> {
  return createReader((reason) => call.abort(reason));
}

/** Sends, and returns what the plan's mode promises. With a `refusal`, fails in the manner of that mode instead. */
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
