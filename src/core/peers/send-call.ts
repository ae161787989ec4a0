import type { Link } from '../../protocol/link.js';
import { EntryKind, Op, Status, Target, Verb, type Route } from '../../protocol/protocol.js';
import { routeToText } from '../../protocol/route-text.js';
import type { Lender } from '../../protocol/values/pack.js';
import type { Call } from '../calls/call.js';
import { traceStart, type Step } from '../calls/delivery.js';
import { warnOfEmptyInstances } from '../sealing/classes.js';
import type { Entry } from '../table/entry.js';
import { needsNoShipment, Shipment } from './shipment.js';

function targetOf({ hasOwnReceivers, route }: Call, entry: Entry): number {
  if (entry.kind !== EntryKind.Gateway) return entry.remoteId;
  return !hasOwnReceivers ? Target.Any : route.stamp ? Target.Echo : Target.Others;
}

function shipmentFor(call: Call, link: Link, lender: Lender | undefined): Shipment {
  const { payload, runtime } = call;
  // A snapshot has lost the classes that the originals had.
  if (!payload.needsSealing && !call.source && !runtime.codecs) warnOfEmptyInstances(payload.originals, call.route);
  const shipment = new Shipment(link, call, payload.values, payload.needsSealing, payload.table);
  shipment.moved = payload.moved;
  shipment.handedOver = payload.handedOver;
  if (payload.meta) shipment.annex = { meta: link.metaForPeer(payload.meta) };
  shipment.lender = lender;
  shipment.keeper = payload;
  return shipment;
}

/**
 * Sends a call to an entry behind a link. With id 0 no reply is wanted. Throws if the arguments can go to no other
 * context, and returns the error if it is only this one that cannot take them.
 */
export function sendCall(call: Call, entry: Entry, id: number, route: Route, lender?: Lender): unknown {
  const link = entry.link!;
  const { payload, runtime } = call;
  if (payload.error) throw payload.error;

  const caller = call.caller === runtime.self ? 0 : call.caller;
  const text = routeToText(link.routeForPeer(route));
  let refusal: unknown;
  try {
    const deadline = id ? call.deadline : Infinity;
    const target = targetOf(call, entry);
    if (!payload.table && !payload.meta && needsNoShipment(link, runtime)) {
      if (!call.source) warnOfEmptyInstances(payload.originals, route);
      link.outbox.sendValues(
        { values: payload.values, moved: payload.moved, lender },
        Op.Call,
        id,
        text,
        deadline,
        target,
        caller,
      );
    } else refusal = shipmentFor(call, link, lender).send(Op.Call, id, text, deadline, target, caller);
  } catch (failure) {
    throw payload.cloneError(route, failure, entry.context);
  }
  if (refusal) return payload.cloneError(route, refusal, entry.context);
  link.callSent?.(route, entry.remoteId);
  return undefined;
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
    const refusal = sendCall(call, this.entry, 0, route.verb === Verb.Emit ? route : { ...route, verb: Verb.Emit });
    if (refusal) throw refusal;
    call.mayHaveRun = true;
    call.runtime.trace?.(call, this.entry, startedAt, Status.Fulfilled, undefined);
  }
}
