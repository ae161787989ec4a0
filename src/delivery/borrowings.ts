import { ignore, isCount } from '../support/values.js';
import type { Borrower } from '../wire/pack.js';
import { expect } from '../wire/parse.js';
import { EntryKind, MarkKind, Verb, type Route } from '../wire/protocol.js';
import { describeRoute } from '../wire/route.js';
import type { Call } from './call.js';
import { Entry } from './entry.js';
import { releasedError } from './failures.js';
import { gather } from './gathering.js';

/** The receiving side of `Loans`: functions and signals that stand for the caller's. */
export class Borrowings {
  readonly #call: Call;
  readonly #signals = new Map<unknown, AbortController>();
  /** Ends the uses of callbacks that are under way when the call is abandoned. */
  #abandonment: AbortController | undefined;

  constructor(call: Call) {
    this.#call = call;
  }

  for(receiver?: { closed: boolean }): Borrower {
    return (kind, loan) => {
      expect(isCount(loan));
      if (kind === MarkKind.Callback) return this.#createCallback(loan, receiver);
      if (!this.#signals.has(loan)) this.#signals.set(loan, new AbortController());
      return this.#signals.get(loan)!.signal;
    };
  }

  signal(loan: unknown, reason: unknown): void {
    this.#signals.get(loan)?.abort(reason);
  }

  abort(reason: unknown): void {
    this.#abandonment?.abort(reason);
  }

  /** Using a callback is a call in the other direction, with all that follows from that. */
  #createCallback(loan: number, receiver?: { closed: boolean }): (...args: unknown[]) => Promise<unknown> {
    const call = this.#call;
    const { router, caller } = call;
    const route: Route = {
      verb: Verb.Callback,
      name: describeRoute(call.route),
      method: '',
      timeout: call.route.timeout,
    };
    const target = new Entry(EntryKind.Callback, [''], caller);
    target.peer = call.source;
    target.remoteId = loan;
    let isReported = false;

    const refuse = (): Promise<never> => {
      const error = releasedError(route, caller);
      if (!isReported) router.events.report(error);
      isReported = true;
      return Promise.reject(error);
    };
    return (...args) => {
      const isReleased = receiver?.closed || (call.settled && call.open === 0);
      const { signal } = (this.#abandonment ??= new AbortController());
      const result = isReleased
        ? refuse()
        : (gather(router, { route, mode: 'one', signal, target }, args) as Promise<unknown>);
      // Progress callbacks are seldom awaited.
      result.catch(ignore);
      return result;
    };
  }
}
