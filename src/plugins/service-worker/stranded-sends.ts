import { QueuedCall, type SpokeRouter } from '../../plugin-api.js';
import { Status } from '../../protocol/protocol.js';
import { describeRoute, isSingle } from '../../protocol/route.js';
import { failure } from '../../support/errors.js';

/** Fails the spoke's sends that wait for a hub which will not come. Those that wait for its own receivers carry on. */
export function failStrandedSends(router: SpokeRouter, why: string, cause: unknown): void {
  const tickets = [...router.scheduler.queues.values()].flatMap((queue) => queue.tickets());
  for (const ticket of tickets) {
    // Failing one send runs the application's code, which may have ended another.
    if (!(ticket instanceof QueuedCall) || !ticket.lane) continue;
    const { call } = ticket;
    const { route, parts, mayHaveRun } = call;
    if (call.target || (isSingle(route) && router.select(call).length > 0)) continue;
    const warning = isSingle(route) && mayHaveRun ? '; it may have run before that, in a context that was lost' : '';
    const message = `${describeRoute(route)} could not be sent: the hub's port ${why}${warning}`;
    const error = failure('CONNECT_FAILED', message, undefined, cause);
    if (isSingle(route) || parts.length === 0) call.fail(error);
    else {
      // The receivers in this context have the call already. The hub stands for those that it never reached.
      call.stopWaiting();
      call.report(parts.length, router.hub, Status.Rejected, error);
    }
  }
}
