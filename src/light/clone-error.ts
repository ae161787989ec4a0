import { describeCloneFailure } from '../core/calls/failures.js';
import type { Route } from '../protocol/protocol.js';
import { CloneFailure } from '../protocol/values/clone.js';
import type { Lendable } from '../protocol/values/pack.js';
import { referenceBrand } from '../protocol/values/transfer.js';
import { useFullConnect } from '../support/light.js';
import { isFunction } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';

const referencesNeedMore = `references need sealing, ${useFullConnect}`;

/** Throws for a reference to a function, which would otherwise pass for a callback. */
export function refuseReference(item: Lendable): void {
  if (referenceBrand in item) throw new TypeError(referencesNeedMore);
}

/** As `notCloneableError`, without the advice to use what a light spoke lacks. */
export function lightCloneError(route: Route, root: string, error: unknown, context?: ContextInfo): unknown {
  if (!(error instanceof CloneFailure)) return error;
  const ofFunction = `functions cross only as arguments or their direct properties, and ${referencesNeedMore}`;
  return describeCloneFailure(route, root, error, isFunction(error.culprit) ? ofFunction : error.message, context);
}
