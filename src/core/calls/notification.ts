import { Status } from '../../protocol/protocol.js';
import { isThenable } from '../../support/values.js';
import { runEntry } from '../middleware/incoming.js';
import type { Entry } from '../table/entry.js';
import type { Call } from './call.js';
import { traceStart, type Step } from './delivery.js';
import type { Invocation } from './invocation.js';
import { within } from './running.js';

/** Runs a subscriber of this context that nobody waits for. Its failure is reported here. */
export class Notification implements Step, Invocation {
  readonly call: Call;
  readonly entry: Entry;
  readonly isClosed = false;
  controller: AbortController | undefined;
  readonly #startedAt: number;

  constructor(call: Call, entry: Entry) {
    this.call = call;
    this.entry = entry;
    this.#startedAt = traceStart(call);
  }

  start(): void {
    this.call.mayHaveRun = true;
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
    const { runtime } = this.call;
    runtime.trace?.(this.call, this.entry, this.#startedAt, status, error);
    if (status === Status.Rejected) runtime.events.report(error);
  }
}
