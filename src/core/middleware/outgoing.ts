import { metaFromList, readMeta } from '../../protocol/meta.js';
import { describeRoute, isTopic } from '../../protocol/route.js';
import { abortError, onAbort } from '../../support/abort.js';
import type { Timed } from '../../support/deadlines.js';
import { stopAll } from '../../support/functions.js';
import { ignore } from '../../support/values.js';
import type { Meta, OutgoingCall } from '../../types/middleware.js';
import type { Mode } from '../../types/results.js';
import type { Dispatcher } from '../calls/call.js';
import { closedError } from '../calls/failures.js';
import { startCall, type SendPlan } from '../calls/local-call.js';
import type { Hold } from '../references/proxies.js';
import type { Claim } from '../references/reference.js';
import type { CallRecord } from '../registry/facades.js';
import { unclaimAll } from '../sealing/open.js';
import { holdsIn } from '../sealing/search.js';
import { ValueTable } from '../sealing/value-table.js';
import { stopUnseenStream } from '../streams/source.js';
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
  /** The references among the arguments. They outlast each send, since a middleware may send them again. */
  #references: ValueTable | undefined;
  #liveHolds: Set<Hold> | undefined;
  /** What the results of its sends have claimed of references. */
  readonly #claims: Claim[] = [];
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
    if (!isTopic(this.#plan.route)) this.#keepReferences();
    const outcome = (this.#outcome = this.#runChain());
    // Where every middleware has returned `next`'s own promise, the call itself heeds its signal and `close`.
    if (outcome === this.#sent && !this.#references) {
      if (this.#controller) this.#watch();
      return mode === 'each' ? this.#outcomes : outcome;
    }
    // A reference that is released while a middleware awaits must still take this call.
    target?.deliveryStarted?.();
    const finish = (isGivenToCaller: boolean): void => {
      target?.deliveryStopped?.();
      this.#liveHolds?.clear();
      this.#references?.unpin();
      if (!isGivenToCaller) this.#giveUpResults();
    };
    outcome.then(
      () => finish(!this.#interrupted),
      () => finish(false),
    );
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

  #keepReferences(): void {
    const holds = holdsIn(this.#details.args);
    if (holds.length === 0) return;
    const references = holds.map(({ reference }) => reference);
    this.#references = new ValueTable(references, []).pin();
    this.#liveHolds = new Set(holds.filter(({ isOver }) => !isOver));
  }

  /** The caller will never see what a send has brought, and so could not release or end it. */
  #giveUpResults(): void {
    const giveUp = (result: unknown): Promise<void> => {
      unclaimAll(this.#claims.splice(0));
      return stopUnseenStream(result);
    };
    this.#sent?.then(giveUp).catch(ignore);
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
    const plan = {
      ...this.#plan,
      meta: readMeta(details.meta),
      references: this.#references,
      liveHolds: this.#liveHolds,
      claims: this.#claims,
    };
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
