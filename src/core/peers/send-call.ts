import { EntryKind, Op, Status, Target, Verb, type Route } from '../../protocol/protocol.js';
import { routeToText } from '../../protocol/route-text.js';
import type { Lender } from '../../protocol/values/pack.js';
import type { Call } from '../calls/call.js';
import { traceStart, type Step } from '../calls/delivery.js';
import type { Entry } from '../table/entry.js';

function targetOf({ hasOwnReceivers, route }: Call, entry: Entry): number {
  if (entry.kind !== EntryKind.Gateway) return entry.remoteId;
  return !hasOwnReceivers ? Target.Any : route.stamp ? Target.Echo : Target.Others;
}

/** Sends a call to an entry behind a link. With id 0 no reply is wanted. Throws `NOT_CLONEABLE`. */
export function sendCall(call: Call, entry: Entry, id: number, route: Route, lender?: Lender): void {
  const link = entry.link!;
  const { values, moved, error } = call.payload;
  if (error) throw error;
  const caller = call.caller === call.runtime.self ? 0 : call.caller;

  const text = routeToText(link.routeForPeer(route));
  try {
    link.outbox.sendValues(
      { values, moved, lender },
      Op.Call,
      id,
      text,
      id ? call.deadline : Infinity,
      targetOf(call, entry),
      caller,
    );
  } catch (failure) {
    throw call.payload.cloneError(route, failure, entry.context);
  }
  link.callSent?.(route, entry.remoteId);
}

/** Sends a message to a subscriber behind a link that nobody waits for. */
export class RemoteNotification implements Step {
  readonly entry: Entry;
  readonly #call: Call;

  constructor(call: Call, entry: Entry) {
    this.#call = call;
    this.entry = entry;
  }

  start(): void {
    const call = this.#call;
    const { route } = call;
    const startedAt = traceStart(call);
    sendCall(call, this.entry, 0, route.verb === Verb.Emit ? route : { ...route, verb: Verb.Emit });
    call.mayHaveRun = true;
    call.runtime.trace?.(call, this.entry, startedAt, Status.Fulfilled, undefined);
  }
}
