import type { Call, Dispatcher } from '../core/calls/call.js';
import { Peer } from '../core/peers/peer.js';
import { Subscription, type Entry, type TableEntry } from '../core/table/entry.js';
import type { TableWatcher } from '../core/table/table.js';
import type { Message } from '../protocol/messages.js';
import { expectBurst, type MessageSink } from '../protocol/outbox.js';
import { expect, parseEntry } from '../protocol/parse.js';
import { Op, Verb, type EntryDescription, type Route } from '../protocol/protocol.js';
import { isListOf, isName } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { GuestCall } from './guest-call.js';
import { GuestDelivery } from './guest-delivery.js';
import { weigh, type Metered, type Quota } from './limits.js';
import type { LinkObserver } from './observers.js';
import type { Policy } from './permissions.js';
import type { Recoveries } from './recoveries.js';
import { entryKindName, tellUndelivered } from './undelivered.js';

/** The hub, as far as its guests need it. */
export interface GuestHost extends Dispatcher {
  readonly recoveries: Recoveries;
}

/** A spoke or another tab, as a hub sees it: what it holds counts against the limits, and it is told of entries. */
export abstract class Guest extends Peer implements TableWatcher, Metered {
  declare readonly runtime: GuestHost;
  readonly quota: Quota;
  policy: Policy | undefined;
  /** Set by the plug-in that has made the attachment, if one has. */
  observer: LinkObserver | undefined;
  /** The entries that it has been told of, by id. */
  protected readonly announced = new Map<number, TableEntry>();
  protected override readonly ServedCall = GuestCall;

  /** The calls of a burst share a route, which is then checked once. */
  protected lastAllowed: Route | undefined;

  constructor(runtime: GuestHost, context: ContextInfo, tag: string, sink: MessageSink, quota: Quota) {
    super(runtime, context, tag, sink);
    this.quota = quota;
    quota.links.add(this);
    this.cleanups.push(() => quota.links.delete(this));
  }

  /** Describes an entry as the guest is to know it, or gives nothing if the guest must not know of it. */
  protected abstract view(entry: TableEntry): EntryDescription | undefined;
  /** Makes the entry that a description stands for, unless it is of no use here. Throws a refusal. */
  protected abstract createEntry(id: number, description: EntryDescription): TableEntry | undefined;
  /** An entry of its own has been accepted. */
  protected accepted?(entry: TableEntry, description: EntryDescription): void;

  createDelivery(call: Call, entry: Entry): GuestDelivery {
    const delivery = new GuestDelivery(call, entry);
    if (this.observer) delivery.observe(this.observer.delivering?.(call));
    if (delivery.takesSlot) delivery.observe(this.runtime.recoveries.watch(call, entry));
    return delivery;
  }

  quotaOf(_context: ContextInfo): Quota {
    return this.quota;
  }

  /** Whether the hub can be sure that this context behind the link has all rights. */
  isTrusted(context: ContextInfo): boolean {
    return !this.isRestricted && context.id === this.context.id;
  }

  override callSent(route: Route, _entryId: number): void {
    this.observer?.sent?.(route);
  }

  entryAdded(entry: TableEntry): void {
    const description = this.view(entry);
    if (!description) return;
    this.announced.set(entry.id, entry);
    this.outbox.send(Op.Entry, entry.id, description);
  }

  entryRemoved({ id }: TableEntry): void {
    if (this.announced.delete(id)) this.outbox.send(Op.Remove, id);
  }

  /** It is withdrawn and announced again, which every revision understands. */
  entryChanged(entry: TableEntry): void {
    // The two go in one batch, so that nothing is sent in between that would miss the entry.
    expectBurst(true);
    this.entryRemoved(entry);
    this.entryAdded(entry);
  }

  entryNarrowed(entry: Subscription, patterns: readonly string[]): void {
    if (this.announced.has(entry.id)) this.tellNarrowed(entry.id, patterns, () => entry.describe());
  }

  onEntry(message: Message, posted: unknown, isNarrowing: unknown): void {
    const { id } = message;
    const description = parseEntry(posted);
    const known = this.entries.get(id);
    if (isNarrowing) {
      const kept = new Set(description.names);
      const patterns = known instanceof Subscription ? [...known.patterns] : [];
      return this.onUnsubscribe(
        message,
        patterns.filter((pattern) => !kept.has(pattern)),
      );
    }
    expect(id > 0 && !known);

    let entry: TableEntry | undefined;
    try {
      for (const name of [...description.names, ...description.methods]) this.quota.checkName(name, this.context);
      entry = this.createEntry(id, description);
      if (!entry) return;
      const quota = this.quotaOf(entry.context);
      // Another hub listens for answers on behalf of its callers, and its own limits bound how many of those wait.
      const weight = (entry as Subscription).answers === undefined ? weigh(description) : 0;
      if (weight > 0) quota.take(weight, entry.name, entry.context);
      entry.onRemove = () => (quota.entries -= weight);
      this.observer?.entryOffered?.(entry);
    } catch (error) {
      this.observer?.entryRefused?.(description, error);
      tellUndelivered(
        this.runtime.events,
        entryKindName(description.kind),
        description.names[0]!,
        entry?.context ?? this.context,
        error,
      );
      return this.refuse(id, error);
    }
    this.addEntry(entry);
    this.accepted?.(entry, description);
  }

  onUnsubscribe({ id }: Message, patterns: unknown): void {
    expect(isListOf(patterns, isName));
    const entry = this.entries.get(id);
    if (entry instanceof Subscription) this.runtime.table.narrow(entry, patterns);
  }

  /** Tells it that an entry or a definition, or with id 0 anything else, was not accepted. */
  refuse(id: number, error: unknown): void {
    this.outbox.sendReason(error, Op.Verdict, id, 0);
  }

  protected override checkCall({ route, caller, payload }: Call): void {
    const { context } = this;
    const quota = this.quotaOf(caller);
    if (route !== this.lastAllowed) {
      for (const name of [route.name, route.method, route.doneTopic, route.errorTopic]) quota.checkName(name, context);
      this.policy?.checkCall(route, context);
      this.lastAllowed = route;
    }
    if (route.verb !== Verb.Emit) quota.check('pending', quota.pending + 1, route, caller);
    // References are charged as receivers take them. A call that brings too many is refused before any receiver has it.
    const uncounted = payload.table?.references.filter(
      (reference) => reference?.link === this && !reference.chargeCounts.has(quota),
    );
    if (uncounted?.length && route.verb !== Verb.Callback)
      quota.check('entries', quota.entries + uncounted.length, route, caller);
  }

  /** Tells it of all entries, and from now on of each change. */
  protected watchTable(): void {
    const { watchers, entries } = this.runtime.table;
    watchers.add(this);
    this.cleanups.push(() => watchers.delete(this));
    for (const entry of entries.values()) this.entryAdded(entry);
  }
}
