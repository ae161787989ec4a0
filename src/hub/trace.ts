import type { Call } from '../core/calls/call.js';
import { kindOf } from '../core/middleware/chain.js';
import { ReferenceEntry } from '../core/references/reference.js';
import type { Entry, Subscription } from '../core/table/entry.js';
import { Purpose, Status, Verb, type Route } from '../protocol/protocol.js';
import { now } from '../support/clock.js';
import { MediatorError } from '../support/errors.js';
import { tryRead } from '../support/values.js';
import type { Trace } from '../types/results.js';

/** For the inspector: the deliveries that their caller ended on purpose, and not by a deadline or a loss. */
export const abortedTraces = new WeakSet<Trace>();

export function traceKind(route: Route): Trace['kind'] {
  const kind = kindOf(route);
  return kind === 'reference' ? 'call' : kind;
}

/** A call on a reference is named after the API that the reference came from, whatever its caller has written. */
export function traceName({ name, method }: Route, entry?: Entry): string {
  const api = entry instanceof ReferenceEntry ? entry.reference.shape.name : name;
  return method ? `${api}.${method}` : api;
}

/** Turns the end of a delivery into a `trace` event. */
export function emitTrace(
  call: Call,
  entry: Entry,
  startedAt: number,
  status: Status,
  value: unknown,
  wasCancelled = false,
): void {
  const { verb, purpose, stamp } = call.route;
  if (status === Status.Gone || verb === Verb.Callback) return;
  // The delivery of the request itself stands for the question and its answer.
  if (purpose === Purpose.Ask || (entry as Subscription).answers !== undefined) return;
  // An echo only shows a spoke the place of its own retained message.
  if (stamp && entry.link && entry.link === call.source) return;
  const duration = startedAt && now() - startedAt;
  const trace: Trace = {
    kind: traceKind(call.route),
    name: traceName(call.route, entry),
    from: call.caller,
    to: entry.context,
    startedAt: Date.now() - duration,
    duration,
    status: status === Status.Fulfilled ? 'fulfilled' : 'rejected',
  };
  if (status !== Status.Fulfilled) trace.reason = value;
  if (wasCancelled && !(value instanceof MediatorError) && tryRead(value, 'name') !== 'TimeoutError')
    abortedTraces.add(trace);
  call.runtime.events.emit('trace', trace);
}
