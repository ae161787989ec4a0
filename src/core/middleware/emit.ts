import { readMeta, type MetaList } from '../../protocol/meta.js';
import type { Route } from '../../protocol/protocol.js';
import { describeRoute } from '../../protocol/route.js';
import { takeMarked } from '../../protocol/values/transfer.js';
import { ignore } from '../../support/values.js';
import { ThrowingEmission, type Emission } from '../calls/emission.js';
import { closedError } from '../calls/failures.js';
import { Payload } from '../calls/payload.js';
import type { Router } from '../routing/router.js';
import { readArguments, runChain } from './chain.js';
import { OutgoingDetails } from './outgoing.js';

function startEmission(
  router: Router,
  Kind: typeof Emission,
  route: Route,
  args: unknown[],
  meta: MetaList | undefined,
): void {
  const payload = new Payload(args);
  payload.meta = meta;
  const marked = takeMarked(args);
  if (marked) payload.unmoved = marked;
  new Kind(router, route, payload).start();
}

/**
 * Emits inside the outgoing middleware. Without any, it returns nothing, and a hub throws what fails at once. With some,
 * every failure goes to the `error` event, and it resolves with whether the message was sent when the chain has ended.
 */
export function emit(router: Router, route: Route, args: unknown[], meta?: MetaList): Promise<boolean> | undefined {
  if (router.outgoing.length === 0) {
    startEmission(router, router.Emission, route, args, meta);
    return undefined;
  }
  let wasSent = false;
  const reported = new Set<unknown>();
  const report = (error: unknown): void => {
    if (router.closed || reported.has(error)) return;
    reported.add(error);
    router.events.report(error);
  };
  // Nobody waits for an emit, so its signal never aborts.
  let signal: AbortSignal | undefined;
  const details = new OutgoingDetails({ route, meta }, args, () => (signal ??= new AbortController().signal));
  const end = (): Promise<unknown> => {
    try {
      if (router.closed) throw closedError(describeRoute(route));
      startEmission(router, ThrowingEmission, route, readArguments(details), readMeta(details.meta));
      wasSent = true;
      return Promise.resolve();
    } catch (error) {
      // It is reported now, since a middleware has no reason to await an emit.
      report(error);
      const failed = Promise.reject(error);
      failed.catch(ignore);
      return failed;
    }
  };
  return new Promise((resolve) => resolve(runChain(router.outgoing, details, end))).catch(report).then(() => wasSent);
}
