import { metaFromList } from '../../protocol/meta.js';
import { EntryKind, Purpose } from '../../protocol/protocol.js';
import { describeRoute } from '../../protocol/route.js';
import { failure } from '../../support/errors.js';
import { ignore, isFunction, isThenable } from '../../support/values.js';
import type { IncomingCall, Meta } from '../../types/middleware.js';
import type { ContextInfo } from '../../types/results.js';
import { closedError } from '../calls/failures.js';
import type { ChainProgress, Invocation } from '../calls/invocation.js';
import { signalOf, within } from '../calls/running.js';
import { holdOf } from '../references/proxies.js';
import { ReferenceEntry, type Claim } from '../references/reference.js';
import { isPlatformInstance } from '../sealing/classes.js';
import { unclaimAll } from '../sealing/open.js';
import { referencesIn, someInstance } from '../sealing/search.js';
import type { Subscription } from '../table/entry.js';
import { kindOf, readArguments, runChain } from './chain.js';

// Running a receiver of this context, inside its mediator's incoming middleware.

function runReceiver({ call, entry }: Invocation, args: unknown[]): unknown {
  const subscription = entry as Subscription;
  if (subscription.once) {
    subscription.once = false;
    call.runtime.table.remove(subscription);
  }
  return entry.run!(call.route, args);
}

/** What a middleware is shown of one call to one receiver. */
export class IncomingDetails implements IncomingCall {
  readonly kind: IncomingCall['kind'];
  readonly name: string;
  readonly method: string;
  readonly caller: ContextInfo;
  readonly replayed: boolean;
  args: unknown[];
  meta: Meta;
  readonly #invocation: Invocation;

  constructor(invocation: Invocation, args: unknown[]) {
    const { call, entry } = invocation;
    const { route } = call;
    this.kind = kindOf(route);
    // The caller of a reference could write any name.
    this.name = entry instanceof ReferenceEntry ? entry.reference.shape.name : route.name;
    this.method = route.method;
    this.caller = call.caller;
    this.replayed = route.purpose === Purpose.Replay;
    this.args = args;
    this.meta = invocation.meta = metaFromList(call.payload.meta);
    this.#invocation = invocation;
  }

  get signal(): AbortSignal {
    return signalOf(this.#invocation);
  }

  /**
   * Gives up the references that have arrived with the call and are no longer among its arguments. It does nothing if the
   * arguments hold any other function or instance, since that may wrap one.
   */
  static giveUpDroppedReferences(call: IncomingCall): void {
    const invocation = #invocation in call ? call.#invocation : undefined;
    if (!invocation?.claims?.length) return;
    const mayWrap = (value: object): boolean => !holdOf(value) && (isFunction(value) || !isPlatformInstance(value));
    if (someInstance(call.args, mayWrap)) return;
    const kept = new Set(referencesIn(call.args));
    const isKept = ({ proxy }: Claim): boolean => kept.has(holdOf(proxy)!.reference);
    const dropped = invocation.claims.filter((claim) => !isKept(claim));
    invocation.claims = invocation.claims.filter(isKept);
    unclaimAll(dropped);
  }

  /** Whether the call was made in the context of its receiver. */
  static isFromOwnContext(call: IncomingCall): boolean {
    return #invocation in call && call.caller.id === call.#invocation.call.runtime.self.id;
  }
}

/** Why `next` can no longer run the receiver, if it cannot. */
function obstacleTo({ call, interrupted, isClosed }: Invocation, hasRun: boolean): { reason: unknown } | undefined {
  const misuse = (when: string): { reason: unknown } => ({
    reason: failure('INVALID_ARGUMENT', `${describeRoute(call.route)}: an incoming middleware called next ${when}`),
  });
  if (hasRun) return misuse('twice, and nothing runs twice');
  if (interrupted) return interrupted;
  if (call.runtime.closed) return { reason: closedError(describeRoute(call.route)) };
  return isClosed ? misuse('after it had answered') : undefined;
}

function runWithMiddleware(invocation: Invocation, args: unknown[]): unknown {
  // Receivers in the caller's context share its list.
  const details = new IncomingDetails(invocation, [...args]);
  const progress: ChainProgress = (invocation.progress = { hasRun: false, result: undefined });
  /** Set if the receiver has returned or thrown without a promise. */
  let settled: { promise: Promise<unknown>; isFailure: boolean; value: unknown } | undefined;
  const end = (): Promise<unknown> => {
    const obstacle = obstacleTo(invocation, progress.hasRun);
    if (obstacle) return Promise.reject(obstacle.reason);
    progress.hasRun = true;
    const { entry } = invocation;
    // A subscription may have ended, and a `once` been used up, while a middleware awaited.
    if (entry.removed && entry.kind === EntryKind.Subscriber) return Promise.resolve();
    invocation.meta = details.meta;
    try {
      const value = within(invocation, () => runReceiver(invocation, readArguments(details)));
      // A thenable may start its work each time that it is awaited, so the promise is kept in its place.
      if (isThenable(value)) return (progress.result = Promise.resolve(value));
      progress.result = value;
      settled = { promise: Promise.resolve(value), isFailure: false, value };
    } catch (error) {
      settled = { promise: Promise.reject(error), isFailure: true, value: error };
    }
    return settled.promise;
  };
  const outcome = runChain(invocation.call.runtime.incoming, details, end);
  if (!settled || outcome !== settled.promise) return outcome;
  // Every middleware has passed the receiver's own outcome on, so that is given at once, as it is without middleware.
  if (!settled.isFailure) return settled.value;
  settled.promise.catch(ignore);
  throw settled.value;
}

function openAndRun(invocation: Invocation): unknown {
  const { call, entry } = invocation;
  // A listener for a request's answer passes that on unopened, since the hub need not have the codecs.
  if ((entry as Subscription).answers !== undefined) return entry.run!(call.route, call.payload.originals);
  const args = call.argumentsFor(invocation);
  const hasMiddleware = call.runtime.incoming.length > 0 && entry.kind !== EntryKind.Callback;
  return hasMiddleware ? runWithMiddleware(invocation, args) : runReceiver(invocation, args);
}

/** Returns or throws what the receiver does, or a middleware in its place. */
export function runEntry(invocation: Invocation): unknown {
  const { call, entry } = invocation;
  return entry.receive ? entry.receive(call.route, () => openAndRun(invocation)) : openAndRun(invocation);
}
