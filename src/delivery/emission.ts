import type { ContextInfo } from '../types/results.js';
import { Status, type Route } from '../wire/protocol.js';
import { takeMarked } from '../wire/transfer.js';
import { Call } from './call.js';
import type { Router } from './router.js';

/** An emit made in this context, by the application or by the hub on a caller's behalf. */
export class Emission extends Call {
  #throws = false;
  #failure: unknown;

  constructor(router: Router, route: Route, args: unknown[], caller = router.self) {
    super(router, route, args, Infinity, caller);
    // Topics always copy; this only uses the marks up.
    takeMarked(args);
  }

  /** A failure that shows at once is thrown; a later one goes to the `error` event, as all do under `start`. */
  startOrThrow(): void {
    this.#throws = true;
    this.start();
    this.#throws = false;
    if (this.#failure) throw this.#failure;
  }

  protected onOutcome(_position: number, _context: ContextInfo, status: Status, value: unknown): void {
    if (status !== Status.Gone) this.onFailure(value);
  }

  protected onFailure(error: unknown): void {
    if (this.#throws) this.#failure = error;
    else if (!this.router.closed) this.router.events.report(error);
  }
}
