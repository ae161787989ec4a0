// The errors of the delivery path. Each names the call, the other context and the option that would help.
import type { Route } from '../../protocol/protocol.js';
import { describeRoute, isSingle, waitsForReceiver } from '../../protocol/route.js';
import { CloneFailure } from '../../protocol/values/clone.js';
import { failure, type MediatorError } from '../../support/errors.js';
import type { ContextInfo } from '../../types/results.js';

export function timeoutError(route: Route, receiver?: ContextInfo): MediatorError {
  const from = receiver ? ` from "${receiver.name}"` : '';
  const message = `${describeRoute(route)} got no answer${from} within ${route.timeout} ms; raise timeout if it needs longer`;
  return failure('TIMEOUT', message, receiver);
}

export function noReceiverError(route: Route, why: string): MediatorError {
  const to = route.to ? ` to ${route.to.map((name) => `"${name}"`).join(', ')}` : '';
  const message = `${describeRoute(route)}${to} never ran: for its timeout of ${route.timeout} ms, ${why}`;
  return failure('NO_RECEIVER', message);
}

export function lostError(route: Route, context: ContextInfo, why: string, cause?: unknown): MediatorError {
  const hint =
    isSingle(route) && waitsForReceiver(route) && !route.retries ? '; if it is safe to repeat, set retries' : '';
  return failure(
    'CONTEXT_LOST',
    `${describeRoute(route)} was under way when "${context.name}" ${why}${hint}`,
    context,
    cause,
  );
}

export function closedError(what: string): MediatorError {
  return failure('CLOSED', `${what}: this mediator has been closed`);
}

export function releasedError(route: Route, caller: ContextInfo): MediatorError {
  const message = `${describeRoute(route)} was used after its call had ended; return a stream to keep it open`;
  return failure('RELEASED', message, caller);
}

/** `root` is `args`, or names a single value. */
export function notCloneableError(route: Route, root: string, error: unknown, context?: ContextInfo): unknown {
  if (!(error instanceof CloneFailure)) return error;
  const path = root + (root === 'args' ? error.path : error.path.replace('[0]', ''));
  const message = `${describeRoute(route)}: ${path} cannot be cloned for another context (${error.message.slice(0, 200)})`;
  return failure('NOT_CLONEABLE', message, context, error.cause);
}

/** Thrown by an implementation that stands for another context, when that context has gone. */
export class ReceiverLost extends Error {}
