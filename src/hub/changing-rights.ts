import { RemoteDelivery } from '../core/peers/remote-delivery.js';
import type { ServedCall } from '../core/peers/served-call.js';
import type { Service, Subscription, TableEntry } from '../core/table/entry.js';
import type { Link } from '../protocol/link.js';
import { EntryKind, Verb, type EntryDescription, type Route } from '../protocol/protocol.js';
import { describeRoute, isTopic } from '../protocol/route.js';
import { failure } from '../support/errors.js';
import type { ContextInfo } from '../types/results.js';
import { AskSubscribers } from './ask-subscribers.js';
import type { HubRouter } from './hub-router.js';
import type { Policy } from './permissions.js';
import { entryKindName, tellUndelivered } from './undelivered.js';

// Bringing all that a restricted spoke has at its hub into line with permissions that `setAllow` has just changed.

/** The parts of a spoke's link that new permissions bear on. */
export interface GovernedLink extends Link {
  readonly runtime: HubRouter;
  readonly context: ContextInfo;
  readonly policy: Policy | undefined;
  /** Each of its entries as the spoke has described it, before any permission narrowed it. */
  readonly offers: Map<TableEntry, EntryDescription>;
  /** The entry that a description would make now. Throws a refusal. */
  createEntry(id: number, description: EntryDescription): TableEntry;
  refuse(id: number, error: unknown): void;
}

function isSameSet(first: Iterable<string> = [], second: Iterable<string> = []): boolean {
  const [left, right] = [new Set(first), new Set(second)];
  return left.size === right.size && [...left].every((item) => right.has(item));
}

/** Narrows or widens the entry in place, so that its running calls and its place among the others stay. Throws a refusal. */
function reviseEntry(link: GovernedLink, entry: TableEntry, offer: EntryDescription): void {
  const { table, retained } = link.runtime;
  if (entry.kind !== EntryKind.Subscriber) {
    const { methods } = link.createEntry(entry.remoteId, offer) as Service;
    if (isSameSet(methods, entry.methods)) return;
    entry.methods = methods;
    return table.change(entry);
  }
  const allowed = offer.names.filter((pattern) => link.policy!.maySubscribe(pattern));
  const revised = link.createEntry(entry.remoteId, {
    ...offer,
    names: allowed.length > 0 ? allowed : offer.names,
  }) as Subscription;
  const gained = allowed.filter((pattern) => !entry.patterns.has(pattern));
  const lost = [...entry.patterns].filter((pattern) => !revised.patterns.has(pattern));
  if (gained.length > 0 || !isSameSet(revised.respondsTo, entry.respondsTo)) {
    entry.respondsTo = revised.respondsTo;
    table.change(entry, gained);
  }
  if (lost.length > 0) table.narrow(entry, lost);
  if (gained.length > 0) for (const replay of retained.replaysFor(entry, gained)) replay.start();
}

export function reviseEntries(link: GovernedLink): void {
  const { table, events } = link.runtime;
  for (const [entry, offer] of link.offers) {
    try {
      reviseEntry(link, entry, offer);
    } catch (error) {
      table.remove(entry);
      link.refuse(link.capabilities.lateRefusals ? entry.remoteId : 0, error);
      tellUndelivered(events, entryKindName(entry.kind), entry.name, link.context, error);
    }
  }
}

/** Whether the spoke may still serve this call, also where it has withdrawn the entry itself since the call began. */
function mayServe(policy: Policy, route: Route): boolean {
  if (route.verb <= Verb.One) return policy.mayRegister(route.name, route.method);
  if (route.verb === Verb.Request) return policy.covers('respond', route.name);
  return !isTopic(route) || (policy.covers('subscribe', route.name) && policy.covers('respond', route.name));
}

/** Ends the calls that it has made, and those that it is serving, where they are no longer covered. */
export function endUncoveredCalls({ incoming, outgoing, policy, context }: GovernedLink): void {
  for (const call of [...incoming.values()] as ServedCall[]) {
    try {
      policy!.checkCall(call.route, context);
      const part = call.parts.at(-1);
      if (part instanceof AskSubscribers) policy!.checkAsk(call.route, part.topics, context);
    } catch (error) {
      call.terminate(error);
    }
  }
  for (const delivery of outgoing.items()) {
    if (!(delivery instanceof RemoteDelivery)) continue;
    const { route } = delivery.call;
    if (mayServe(policy!, route)) continue;
    const message = `${describeRoute(route)} was under way when "${context.name}" lost the permission to serve it`;
    delivery.terminate(failure('DENIED', message, context));
  }
}
