import { Status, Verb, type Route } from '../../protocol/protocol.js';
import type { ContextInfo } from '../../types/results.js';
import type { Entry } from '../table/entry.js';
import { Call, type Dispatcher } from './call.js';
import type { Payload } from './payload.js';

/** An emit made in this context, by the application or by the mediator on a caller's behalf. */
export class Emission extends Call {
  constructor(runtime: Dispatcher, route: Route, payload: Payload, caller = runtime.self, target?: Entry) {
    super(runtime, route, payload, Infinity, caller);
    this.target = target;
  }

  protected takeOutcome(_position: number, _context: ContextInfo, status: Status, value: unknown): void {
    if (status !== Status.Gone) this.takeFailure(value);
  }

  protected takeFailure(error: unknown): void {
    if (!this.runtime.closed) this.runtime.events.report(error);
  }
}

/** A hub's own emit. A failure that shows at once is thrown. A spoke learns of most only later, so it reports all alike. */
export class ThrowingEmission extends Emission {
  #hasStarted = false;
  #failure: unknown;

  override start(): void {
    super.start();
    this.#hasStarted = true;
    if (this.#failure) throw this.#failure;
  }

  protected override takeFailure(error: unknown): void {
    if (this.#hasStarted) super.takeFailure(error);
    else this.#failure = error;
  }
}

/** For a retained message that its subscription did not get in time. Nobody waits for it now, but it must be heard. */
export function deliverLate({ runtime, route, payload, caller, target }: Call): void {
  new Emission(runtime, { ...route, verb: Verb.Emit }, payload, caller, target).start();
}
