import type { Entry } from '../table/entry.js';
import type { ContextInfo } from '../types/results.js';
import { Status, Verb, type Route } from '../wire/protocol.js';
import { Call, type Dispatcher } from './call.js';
import type { Payload } from './payload.js';

/** An emit made in this context, by the application or by the mediator on a caller's behalf. */
export class Emission extends Call {
  #throws = false;
  #failure: unknown;

  constructor(home: Dispatcher, route: Route, payload: Payload, caller = home.self, target?: Entry) {
    super(home, route, payload, Infinity, caller);
    this.target = target;
  }

  /** A failure that shows at once is thrown; a later one goes to the `error` event, as all do under `start`. */
  startOrThrow(): void {
    this.#throws = true;
    this.start();
    this.#throws = false;
    if (this.#failure) throw this.#failure;
  }

  protected takeOutcome(_position: number, _context: ContextInfo, status: Status, value: unknown): void {
    if (status !== Status.Gone) this.takeFailure(value);
  }

  protected takeFailure(error: unknown): void {
    if (this.#throws) this.#failure = error;
    else if (!this.home.closed) this.home.events.report(error);
  }
}

/** For a retained message that its subscription did not get in time. Nobody waits for it now, but it must be heard. */
export function deliverLate({ home, route, payload, caller, target }: Call): void {
  new Emission(home, { ...route, verb: Verb.Emit }, payload, caller, target).start();
}
