import { describeCloneFailure, explainOnlyMovable } from '../core/calls/failures.js';
import type { Route } from '../protocol/protocol.js';
import { isTopic } from '../protocol/route.js';
import { CloneFailure } from '../protocol/values/clone.js';
import type { Lendable } from '../protocol/values/pack.js';
import { referenceBrand } from '../protocol/values/transfer.js';
import { useFullConnect } from '../support/light.js';
import { isFunction } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';

/** Throws for a reference to a function, which would otherwise pass for a callback. */
export function refuseReference(item: Lendable): void {
  if (referenceBrand in item) throw new TypeError(`it is a reference, ${useFullConnect}`);
}

/** As `notCloneableError`, without the advice to use what a light spoke lacks. */
export function lightCloneError(route: Route, root: string, error: unknown, context?: ContextInfo): unknown {
  if (!(error instanceof CloneFailure)) return error;
  const ofFunction = isTopic(route)
    ? 'a topic carries only data'
    : `functions cross only as arguments, their direct properties or references, ${useFullConnect}`;
  const why = isFunction(error.culprit) ? ofFunction : (explainOnlyMovable(error) ?? error.message);
  return describeCloneFailure(route, root, error, why, context);
}
