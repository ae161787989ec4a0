import { isThenable } from '../support/values.js';
import { Status, Verb } from '../wire/protocol.js';
import type { Call } from './call.js';
import { traceStart, type Step } from './delivery.js';
import type { Entry } from './entry.js';
import { runEntry, within, type Invocation } from './invocation.js';

/** A step that nobody waits for. A subscriber's failure is reported where the subscriber is. */
export class Notification implements Step, Invocation {
  readonly call: Call;
  readonly entry: Entry;
  readonly startedAt: number;
  readonly closed = false;
  controller: AbortController | undefined;

  constructor(call: Call, entry: Entry) {
    this.call = call;
    this.entry = entry;
    this.startedAt = traceStart(call);
  }

  start(): void {
    const { call, entry } = this;
    const { route } = call;
    if (!entry.takes(route)) return;
    if (entry.peer) {
      entry.peer.sendCall(0, call, route.verb === Verb.Emit ? route : { ...route, verb: Verb.Emit }, entry, Infinity);
      return this.#ended(Status.Fulfilled);
    }
    try {
      const result = within(this, runEntry);
      if (!isThenable(result)) return this.#ended(Status.Fulfilled);
      Promise.resolve(result).then(
        () => this.#ended(Status.Fulfilled),
        (error: unknown) => this.#ended(Status.Rejected, error),
      );
    } catch (error) {
      this.#ended(Status.Rejected, error);
    }
  }

  #ended(status: Status, error?: unknown): void {
    const { router } = this.call;
    router.trace?.(this, status, error);
    if (status === Status.Rejected) router.events.report(error);
  }
}
