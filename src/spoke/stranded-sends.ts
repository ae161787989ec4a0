import { QueuedCall } from '../core/routing/queued-call.js';
import { Status } from '../protocol/protocol.js';
import { describeRoute, isSingle } from '../protocol/route.js';
import { soon } from '../support/clock.js';
import { failure, MediatorError } from '../support/errors.js';
import { ignore } from '../support/values.js';
import type { SpokeRouter } from './spoke-router.js';

/** Fails the spoke's sends that wait for a hub which will not come. Those that wait for its own receivers carry on. */
export function failStrandedSends(router: SpokeRouter, why: string, cause: unknown): void {
  const code = cause instanceof MediatorError && cause.code === 'DENIED' ? 'DENIED' : 'CONNECT_FAILED';
  const tickets = [...router.scheduler.queues.values()].flatMap((queue) => queue.tickets());
  for (const ticket of tickets) {
    // Failing one send runs the application's code, which may have ended another.
    if (!(ticket instanceof QueuedCall) || !ticket.lane) continue;
    const { call } = ticket;
    const { route, parts, mayHaveRun } = call;
    if (call.target || (isSingle(route) && router.select(call).length > 0)) continue;
    const warning = isSingle(route) && mayHaveRun ? '; it may have run before that, in a context that was lost' : '';
    const message = `${describeRoute(route)} could not be sent: the hub's port ${why}${warning}`;
    const error = failure(code, message, undefined, cause);
    if (isSingle(route) || parts.length === 0) call.fail(error);
    else {
      // The receivers in this context have the call already. The hub stands for those that it never reached.
      call.stopWaiting();
      call.report(parts.length, router.hub, Status.Rejected, error);
    }
  }
}

/** Fails the sends that wait for a hub, and each later one as soon as it has begun to wait. */
export function failSendsFromNowOn(router: SpokeRouter, why: string, cause: unknown): void {
  const sending = (): void => soon(() => failStrandedSends(router, why, cause));
  router.demand = { sending, proposing: ignore, waiting: ignore, closing: ignore };
  sending();
}
