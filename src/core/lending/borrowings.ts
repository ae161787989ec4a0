import { expect } from '../../protocol/parse.js';
import { EntryKind, MarkKind, Verb, type Mark, type Route } from '../../protocol/protocol.js';
import { describeRoute } from '../../protocol/route.js';
import { rebuild } from '../../protocol/values/clone.js';
import { unpack } from '../../protocol/values/pack.js';
import { getOrMake, ignore, isCount } from '../../support/values.js';
import type { Call, CallbackScope, Dispatcher } from '../calls/call.js';
import { releasedError } from '../calls/failures.js';
import { startCall } from '../calls/local-call.js';
import { abandonArguments } from '../sealing/search.js';
import { Entry } from '../table/entry.js';

interface Borrowed {
  readonly runtime: Dispatcher;
  /** Stands for the function in the context that has lent it. */
  readonly target: Entry;
  readonly isOver: () => boolean;
}

const borrowed = new WeakMap<object, Borrowed>();

/**
 * For a callback that this mediator has borrowed and lent on: where its uses can go directly, with their values unopened.
 * Gives nothing for any other function, and for one whose time is over.
 */
export function lenderOf(callback: object, runtime: Dispatcher): Entry | undefined {
  const found = borrowed.get(callback);
  return found?.runtime === runtime && !found.isOver() ? found.target : undefined;
}

/** The receiving side of `Loans`: functions and signals that stand for the caller's. */
export class Borrowings {
  readonly #call: Call;
  readonly #values: unknown[];
  readonly #marks: Mark[];
  readonly #signals = new Map<unknown, AbortController>();
  /** Ends the uses of callbacks that are under way when the call is abandoned. */
  #abandonment: AbortController | undefined;

  constructor(call: Call, values: unknown[], marks: Mark[]) {
    this.#call = call;
    this.#values = values;
    this.#marks = marks;
  }

  /** The arguments, with callbacks that work until the call ends, or this receiver's part of it does: then they are a copy. */
  unpack(receiver?: CallbackScope): unknown[] {
    const values = receiver ? rebuild(this.#values) : this.#values;
    return unpack(values, this.#marks, this.#call.runtime.errorClasses, (kind, loan) => {
      expect(isCount(loan));
      if (kind === MarkKind.Callback) return this.#createCallback(loan, receiver);
      return getOrMake(this.#signals, loan, () => new AbortController()).signal;
    });
  }

  signal(loan: unknown, reason: unknown): void {
    this.#signals.get(loan)?.abort(reason);
  }

  abort(reason: unknown): void {
    this.#abandonment?.abort(reason);
  }

  /** Using a callback is a call in the other direction, with all that follows from that. */
  #createCallback(loan: number, receiver?: CallbackScope): (...args: unknown[]) => Promise<unknown> {
    const call = this.#call;
    const { runtime, caller } = call;
    const route: Route = {
      verb: Verb.Callback,
      name: call.route.verb === Verb.Callback ? call.route.name : describeRoute(call.route),
      method: '',
      timeout: call.route.timeout,
    };
    const target = new Entry(EntryKind.Callback, caller, call.source, loan);
    let isReported = false;

    const refuse = (args: unknown[]): Promise<never> => {
      abandonArguments(args);
      const error = releasedError(route, caller);
      if (!isReported) runtime.events.report(error);
      isReported = true;
      return Promise.reject(error);
    };
    const isOver = (): boolean => receiver?.isClosed === true || call.isFinished;
    const callback = (...args: unknown[]): Promise<unknown> => {
      const { signal } = (this.#abandonment ??= new AbortController());
      const result = isOver()
        ? refuse(args)
        : (startCall(runtime, { route, mode: 'one', signal, target }, args) as Promise<unknown>);
      // Progress callbacks are seldom awaited.
      result.catch(ignore);
      return result;
    };
    borrowed.set(callback, { runtime, target, isOver });
    return callback;
  }
}
