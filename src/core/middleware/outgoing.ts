import { metaFromList, readMeta } from '../../protocol/meta.js';
import { describeRoute, isTopic } from '../../protocol/route.js';
import { abortError, onAbort } from '../../support/abort.js';
import type { Timed } from '../../support/deadlines.js';
import { stopAll } from '../../support/functions.js';
import type { Meta, OutgoingCall } from '../../types/middleware.js';
import type { Mode } from '../../types/results.js';
import type { Dispatcher } from '../calls/call.js';
import { closedError } from '../calls/failures.js';
import { startCall, type SendPlan } from '../calls/local-call.js';
import type { CallRecord } from '../registry/facades.js';
import { abandonValues } from '../sealing/search.js';
import { kindOf, readArguments, runChain } from './chain.js';
import { iterateLater } from './iterate-later.js';

// Making a send of this context, inside its mediator's outgoing middleware.

/** What a middleware is shown of one send. */
export class OutgoingDetails implements OutgoingCall {
  readonly kind: OutgoingCall['kind'];
  readonly name: string;
  readonly method: string;
  declare readonly mode?: Mode;
  args: unknown[];
  meta: Meta;
  readonly #demandSignal: () => AbortSignal;

  constructor(
    plan: Pick<SendPlan, 'route' | 'meta'> & { mode?: Mode },
    args: unknown[],
    demandSignal: () => AbortSignal,
  ) {
    const { route } = plan;
    this.kind = kindOf(route);
    this.name = route.name;
    this.method = route.method;
    if (this.kind === 'call') this.mode = plan.mode;
    this.args = args;
    this.meta = metaFromList(plan.meta);
    this.#demandSignal = demandSignal;
  }

  get signal(): AbortSignal {
    return this.#demandSignal();
  }
}

/** One run of the chain around a send that has an answer. Each `next` in it is a call of its own. */
class OutgoingChain implements Timed {
  deadline = Infinity;
  heapIndex = -1;
  readonly #runtime: Dispatcher;
  readonly #plan: SendPlan;
  readonly #record: CallRecord | undefined;
  readonly #refusal: unknown;
  readonly #details: OutgoingDetails;
  /** What the latest `next` has returned, and in mode `each` what that resolves with. */
  #sent: Promise<unknown> | undefined;
  #outcomes: unknown;
  #outcome: Promise<unknown> | undefined;
  #controller: AbortController | undefined;
  #interrupted: { reason: unknown } | undefined;
  #reject: ((reason: unknown) => void) | undefined;
  #isWatched = false;

  constructor(runtime: Dispatcher, plan: SendPlan, args: unknown[], record: CallRecord | undefined, refusal: unknown) {
    this.#runtime = runtime;
    this.#plan = plan;
    this.#record = record;
    this.#refusal = refusal;
    this.#details = new OutgoingDetails(plan, args, () => this.#demandSignal());
  }

  /** Returns what the plan's mode promises. */
  run(): unknown {
    const { mode, target } = this.#plan;
    const outcome = (this.#outcome = this.#runChain());
    // Where every middleware has returned `next`'s own promise, the call itself heeds its signal and `close`.
    if (outcome === this.#sent) {
      if (this.#controller) this.#watch();
      return mode === 'each' ? this.#outcomes : outcome;
    }
    // A reference that is released while a middleware awaits must still take this call.
    target?.deliveryStarted?.();
    const finish = (): void => {
      target?.deliveryStopped?.();
      if (!this.#sent && !isTopic(this.#plan.route)) abandonValues([this.#details.args].flat());
    };
    outcome.then(finish, finish);
    const raced = new Promise((resolve, reject) => {
      this.#reject = reject;
      outcome.then(resolve, reject);
    });
    this.#watch();
    return mode === 'each' ? this.#readLater(raced) : raced;
  }

  /** No deadline covers the time outside `next`. */
  expire(): void {}

  /** The caller no longer waits, whatever a middleware is awaiting. */
  abort(reason: unknown): void {
    this.#interrupted ??= { reason };
    this.#runtime.deadlines.delete(this);
    this.#reject?.(reason);
    this.#controller?.abort(reason);
  }

  #runChain(): Promise<unknown> {
    try {
      return Promise.resolve(runChain(this.#runtime.outgoing, this.#details, () => this.#send()));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #send(): Promise<unknown> {
    const details = this.#details;
    const plan = { ...this.#plan, meta: readMeta(details.meta) };
    const result = startCall(
      this.#runtime,
      plan,
      readArguments(details),
      this.#record,
      this.#refusal || this.#interrupted?.reason,
    );
    if (plan.mode === 'each') this.#outcomes = result;
    return (this.#sent = Promise.resolve(result));
  }

  #readLater(outcomes: Promise<unknown>): unknown {
    return iterateLater(outcomes, () => {
      this.abort(abortError('The consumer stopped reading'));
      // A middleware may have sent already, and be awaiting something else.
      void (this.#outcomes as AsyncIterator<unknown> | undefined)?.return?.();
    });
  }

  #demandSignal(): AbortSignal {
    const controller = (this.#controller ??= new AbortController());
    if (this.#interrupted) controller.abort(this.#interrupted.reason);
    else if (this.#outcome) this.#watch();
    return controller.signal;
  }

  /** Heeds the caller's signal and `close` until the chain has ended. */
  #watch(): void {
    if (this.#isWatched) return;
    this.#isWatched = true;
    const { deadlines, closed } = this.#runtime;
    const { signal, route } = this.#plan;
    if (closed) return this.abort(closedError(describeRoute(route)));
    if (signal?.aborted) return this.abort(signal.reason);
    deadlines.set(this, Infinity);
    const stop = stopAll(signal && onAbort(signal, () => this.abort(signal.reason)), () => deadlines.delete(this));
    this.#outcome!.then(stop, stop);
  }
}

/** Sends, and returns what the plan's mode promises. With a `refusal`, each `next` fails in the manner of that mode instead. */
export function send(
  runtime: Dispatcher,
  plan: SendPlan,
  args: unknown[],
  record?: CallRecord,
  refusal?: unknown,
): unknown {
  if (runtime.outgoing.length === 0 || runtime.closed || plan.signal?.aborted)
    return startCall(runtime, plan, args, record, refusal);
  return new OutgoingChain(runtime, plan, args, record, refusal).run();
}
