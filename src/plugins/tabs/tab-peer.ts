import {
  entryBehind,
  Guest,
  Quota,
  Subscription,
  type Call,
  type HubRouter,
  type Service,
  type TableEntry,
} from '../../plugin-api.js';
import { protocolRevision } from '../../protocol/capabilities.js';
import type { Message } from '../../protocol/messages.js';
import type { MessageSink } from '../../protocol/outbox.js';
import { expect, parseContext } from '../../protocol/parse.js';
import { Op, type EntryDescription, type Route } from '../../protocol/protocol.js';
import { readValues } from '../../protocol/values/pack.js';
import { getOrMake } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';
import type { Demand } from './demand.js';
import type { Roles } from './leadership/roles.js';
import type { SharedRetained } from './shared-retained.js';
import type { TabState } from './tab-state.js';

/** What tabs tell each other beside entries and calls. */
interface Shared {
  readonly retained: SharedRetained;
  readonly roles: Roles;
  readonly demand: Demand;
}

/** Another tab's hub, which stands for all of that tab. No call of one tab is passed on to a third. */
export class TabPeer extends Guest {
  declare readonly runtime: HubRouter;
  readonly #tab: TabState;
  readonly #shared: Shared;
  readonly #contexts = new Map<string, ContextInfo>();
  /** One for each attachment of that tab's hub, by the id of the attached context. The hub itself has `quota`. */
  readonly #quotas = new Map<string, Quota>();

  /** Tells it all that this tab shares. */
  constructor(tab: TabState, shared: Shared, context: ContextInfo, tag: string, sink: MessageSink) {
    const { router, peers } = tab;
    super(router, context, tag, sink, new Quota(router.limits, router.events));
    this.#tab = tab;
    this.#shared = shared;
    const { outbox } = this;
    peers.add(this);
    this.listen(Op.Context, (_message, posted, isPresent) => this.#receiveContext(posted, isPresent));
    for (const op of [Op.Retained, Op.EncodedRetained] as const) {
      this.listen(op, (message, route, publisher) => shared.retained.receive(this, message, route, publisher));
    }
    this.listen(Op.Digest, (_message, sums) => shared.retained.compare(this, sums));
    this.listen(Op.Resend, (_message, buckets) => shared.retained.resend(this, buckets));
    this.listen(Op.Role, (_message, role, isStanding, since) => shared.roles.receive(this, role, isStanding, since));
    this.listen(Op.Demand, (_message, api, count) => shared.demand.receive(this, api, count));
    outbox.send(Op.Revision, 0, protocolRevision);
    for (const own of router.contexts.values()) {
      if (own.tab === router.self.tab && own !== router.self) outbox.send(Op.Context, 0, own, 1);
    }
    this.#addContext(context);
    this.watchTable();
    for (const part of [shared.retained, shared.roles, shared.demand]) part.tellAll(this);
    outbox.send(Op.Synced, 0);
  }

  /** Each attachment behind the link has limits of its own, so that a guest there cannot use up its hub's. */
  override quotaOf(context: ContextInfo): Quota {
    if (context.id === this.context.id) return this.quota;
    let attached = context;
    // Each step needs another known context, which bounds the walk even if the tab has described a ring.
    for (let steps = this.#contexts.size; steps > 0 && this.#contexts.has(attached.parent!); steps--) {
      attached = this.#contexts.get(attached.parent!)!;
    }
    return getOrMake(
      this.#quotas,
      attached.parent ?? attached.id,
      () => new Quota(this.runtime.limits, this.runtime.events),
    );
  }

  /** A listener for a request's answer needs only one, so it is sent no more while its removal is on the way. */
  override callSent(_route: Route, entryId: number): void {
    const entry = this.entries.get(entryId);
    if (entry instanceof Subscription && entry.answers !== undefined) this.runtime.table.remove(entry);
  }

  onVerdict(message: Message): void {
    this.runtime.events.report(readValues(message, this.runtime.errorClasses)[0]);
  }

  protected synced(): void {
    for (const context of this.#contexts.values()) this.runtime.contexts.join(context);
  }

  protected resolveTarget(call: Call, target: number): boolean {
    const { route } = call;
    const entry = this.announced.get(target);
    if (entry instanceof Subscription && entry.answers !== undefined) return this.targetEntry(call, entry);
    const isCurrent = (): boolean =>
      route.time === undefined || !route.stamp || this.#shared.retained.admit(call, this);
    return this.#tab.share.covers(route) && isCurrent() && this.targetEntry(call, entry);
  }

  protected view(entry: TableEntry): EntryDescription | undefined {
    const { respondsTo, answers, isPrivate } = entry as Partial<Subscription>;
    const { recoveryTime } = entry as Partial<Service>;
    if (isPrivate || !this.runtime.isInThisTab(entry)) return undefined;
    const description = { ...entry.describe(), context: entry.context, respondsTo, answers, recoveryTime };
    const names = this.#tab.share.namesOf(description);
    return names.length > 0 ? { ...description, names } : undefined;
  }

  protected createEntry(id: number, description: EntryDescription): TableEntry | undefined {
    expect(description.context?.tab === this.context.id);
    const names = this.#tab.share.namesOf(description);
    const context = this.#contexts.get(description.context.id) ?? description.context;
    return names.length > 0 ? entryBehind(this, id, { ...description, names, context }) : undefined;
  }

  protected override tearDown(why: string, cause?: unknown): void {
    this.#tab.peers.delete(this);
    super.tearDown(why, cause);
    for (const id of [...this.#contexts.keys()].toReversed()) this.#removeContext(id);
    this.#shared.roles.forget(this);
    this.#shared.demand.forget(this);
    if (!this.runtime.closed) this.#shared.retained.forget(this);
  }

  #receiveContext(posted: unknown, isPresent: unknown): void {
    const context = parseContext(posted);
    expect(context.tab === this.context.id && context.id !== this.runtime.self.id);
    if (isPresent) this.#addContext(Object.freeze(context));
    else this.#removeContext(context.id);
  }

  #addContext(context: ContextInfo): void {
    if (this.#contexts.has(context.id)) return;
    this.#contexts.set(context.id, context);
    this.runtime.contexts.set(context.id, context);
    if (this.isSynced) this.runtime.contexts.join(context);
  }

  #removeContext(id: string): void {
    const context = this.#contexts.get(id);
    this.#contexts.delete(id);
    this.#quotas.delete(id);
    if (context) this.runtime.contexts.leave(context, this.isSynced);
  }
}
