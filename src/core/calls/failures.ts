// The errors of the delivery path. Each names the call, the other context and the option that would help. Each message
// begins with the call, by which `isAboutCall` tells them from errors of other calls that have escaped a receiver.
import type { Route } from '../../protocol/protocol.js';
import { describeRoute, isSingle, isTopic, waitsForReceiver } from '../../protocol/route.js';
import { CloneFailure } from '../../protocol/values/clone.js';
import { failure, MediatorError } from '../../support/errors.js';
import { isFunction, isObject, isString, tagOf, tryRead } from '../../support/values.js';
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

/** `root` is `args`, or names a single value. `why` replaces the platform's words. */
export function notCloneableError(
  route: Route,
  root: string,
  error: unknown,
  context?: ContextInfo,
  why?: string,
): unknown {
  if (!(error instanceof CloneFailure)) return error;
  return describeCloneFailure(route, root, error, why ?? explainCloneFailure(route, error), context);
}

export function describeCloneFailure(
  route: Route,
  root: string,
  error: CloneFailure,
  why: string,
  context?: ContextInfo,
): MediatorError {
  const path = root + (root === 'args' ? error.path : error.path.replace('[0]', ''));
  const message = `${describeRoute(route)}: ${path} cannot be cloned for another context (${why})`;
  // The platform's own error quotes a function's source.
  return failure('NOT_CLONEABLE', message, context, isFunction(error.culprit) ? undefined : error.cause);
}

const onlyMovable = /^(OffscreenCanvas|MessagePort|(Readable|Writable|Transform)Stream)$/;

export function explainOnlyMovable({ culprit, message }: CloneFailure): string | undefined {
  // In Node 20 a port has no tag of its own.
  const name = tryRead(tryRead(culprit, 'constructor'), 'name');
  if (!isString(name) || !onlyMovable.test(name)) return undefined;
  return `${message}; it can only be moved, so mark it with transfer in a call in mode 'one', or in its result`;
}

function explainCloneFailure(route: Route, error: CloneFailure): string {
  const { culprit, message } = error;
  const toEncode = 'add its class to codecs';
  const buffer = ArrayBuffer.isView(culprit) ? culprit.buffer : culprit;
  // A buffer that has been moved is empty. Text also refuses shared and resizable ones, and says so itself.
  if (tagOf(buffer).endsWith('ArrayBuffer')) {
    const { byteLength, maxByteLength } = buffer as { byteLength: number; maxByteLength?: number };
    return byteLength === 0 && !maxByteLength ? 'its buffer has been transferred already' : message;
  }
  const ofOnlyMovable = explainOnlyMovable(error);
  if (ofOnlyMovable) return ofOnlyMovable;
  if (isTopic(route)) {
    if (isFunction(culprit)) return `it is a function, and a topic carries only data; for an instance, ${toEncode}`;
    return isObject(culprit) ? `${message}; send its data, or ${toEncode}` : message;
  }
  if (!isFunction(culprit)) return isObject(culprit) ? `${message}; wrap it in remote(), or ${toEncode}` : message;
  const asCallback = 'it is a function, and those cross only as arguments or their direct properties';
  return `${asCallback}; wrap it or its object in remote(), or for an instance ${toEncode}`;
}

const seeErrors = '; see errors';

/** For a call to several receivers, where those that failed decide the outcome. */
export function gatheredError(route: Route, failures: { reason: unknown; context: ContextInfo }[]): AggregateError {
  const where = [...new Set(failures.map(({ context }) => `"${context.name}"`))].join(', ');
  const reasons = failures.map(({ reason }) => reason);
  return new AggregateError(reasons, `${describeRoute(route)} failed in ${where}${seeErrors}`);
}

/** Whether the library has written this error's message, in this context or in another. */
export function isLibraryError(error: unknown): error is Error {
  return error instanceof MediatorError || (error instanceof AggregateError && error.message.endsWith(seeErrors));
}

export function isAboutCall({ message }: Error, route: Route): boolean {
  const subject = describeRoute(route);
  return message.startsWith(`${subject} `) || message.startsWith(`${subject}:`);
}

/**
 * What a receiver's failure is to its caller. `NO_RECEIVER` promises that nothing ran, so one that has escaped from a
 * receiver, which did run, must not pass for the caller's own.
 */
export function receiverFailure(error: unknown, route: Route, receiver: ContextInfo): unknown {
  if (!(error instanceof MediatorError) || error.code !== 'NO_RECEIVER') return error;
  const message = `${describeRoute(route)} ran in "${receiver.name}", but a send that it made found no receiver in time`;
  return failure('TIMEOUT', message, receiver, error);
}

/** What a refusal of a retry is to its caller. The context that refuses cannot know that the call may have run before. */
export function refusedRetry(error: unknown, route: Route): unknown {
  if (!(error instanceof MediatorError) || !['LIMIT_EXCEEDED', 'DENIED', 'CONNECT_FAILED'].includes(error.code))
    return error;
  const message = `${describeRoute(route)} may have run in a context that was lost, and could not be tried again: ${error.message}`;
  return failure('CONTEXT_LOST', message, error.context, error);
}

/** Thrown by an implementation that stands for another context, when that context has gone. */
export class ReceiverLost extends Error {}
