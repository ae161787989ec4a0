import { failure } from '../support/errors.js';

/** What `connect` uses without `to`: a worker's own scope, else the parent window, else the opener. */
export function defaultEndpoint(): unknown {
  const scope = globalThis as unknown as Partial<Window>;
  const { Bun } = globalThis as { Bun?: { isMainThread: boolean } };
  if ('DedicatedWorkerGlobalScope' in globalThis || Bun?.isMainThread === false) return scope;
  const other: unknown = scope.parent === scope ? scope.opener : scope.parent;
  if (other) return other;
  const message =
    'connect: this context has no parent, opener or worker scope; pass the endpoint as to (in Node, parentPort)';
  throw failure('INVALID_ARGUMENT', message);
}
