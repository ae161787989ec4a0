import { Entry } from '../delivery/entry.js';
import type { ServedCall } from '../delivery/served-call.js';
import { Guest } from '../hub/guest.js';
import { Quota } from '../hub/limits.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../wire/batch.js';
import type { Outlet } from '../wire/outbox.js';
import { expect, parseContext } from '../wire/parse.js';
import { Op, Verb, type EntryDescription, type Route } from '../wire/protocol.js';
import type { TabGroup } from './tab-group.js';

/** Another tab's hub, which stands for all of that tab. Nothing of one tab is passed on to a third. */
export class TabPeer extends Guest {
  isSynced = false;
  onSynced: (() => void) | undefined;
  readonly #group: TabGroup;
  readonly #contexts = new Map<string, ContextInfo>();

  constructor(group: TabGroup, context: ContextInfo, tag: string, outlet: Outlet) {
    super(group.router, context, tag, outlet, new Quota(group.router.limits));
    this.#group = group;
  }

  /** Tells it all that this tab shares. */
  start(): void {
    const { router } = this;
    const group = this.#group;
    group.peers.add(this);
    this.#addContext(this.context);
    for (const spoke of router.spokes) this.tellContext(spoke.context, true);
    router.addGuest(this);
    group.retained.tellAll(this);
    group.roles.tellAll(this);
    this.outbox.send(Op.Synced);
  }

  tellContext(context: ContextInfo, isPresent: boolean): void {
    this.outbox.send(Op.Context, 0, context, Number(isPresent));
  }

  override accepts(route: Route, entry: Entry): boolean {
    return entry.answers !== undefined || (!this.#group.isJoining && this.#group.shares(route));
  }

  protected aim(call: ServedCall, target: number): boolean {
    const { route } = call;
    this.checkLimits(call, route.verb !== Verb.Emit);
    if (route.verb === Verb.Callback) return this.aimAt(call, this.lent.get(target));
    const entry = this.announced.get(target);
    const isShared = entry?.answers !== undefined || this.#group.shares(route);
    return isShared && this.#group.retained.isCurrent(route) && this.aimAt(call, entry);
  }

  protected view(entry: Entry): EntryDescription | undefined {
    const names = this.router.isInThisTab(entry) ? this.#group.share.namesOf(entry) : [];
    if (names.length === 0) return undefined;
    return { ...entry.describe(), names, context: entry.context, respondsTo: entry.respondsTo, answers: entry.answers };
  }

  protected createEntry(id: number, description: EntryDescription): Entry | undefined {
    expect(description.context?.tab === this.context.id);
    const names = this.#group.share.namesOf(description);
    const context = this.#contexts.get(description.context.id) ?? description.context;
    return names.length > 0 ? Entry.behind(this, id, { ...description, names, context }) : undefined;
  }

  protected receiveControl(message: Message): void {
    const { op, a, b } = message;
    if (op === Op.Entry) this.receiveEntry(message);
    else if (op === Op.Retained) this.#group.retained.receive(this, message);
    else if (op === Op.Role) this.#group.roles.receive(this, message);
    else if (op === Op.Verdict) this.router.events.report(this.readValue(message));
    else if (op === Op.Synced) this.#join();
    else if (op === Op.Context) {
      const context = parseContext(a);
      expect(context.tab === this.context.id && context.id !== this.router.self.id);
      if (b) this.#addContext(Object.freeze(context));
      else this.#removeContext(context.id);
    }
  }

  protected override onEnd(why: string, cause?: unknown): void {
    this.router.guests.delete(this);
    this.#group.peers.delete(this);
    super.onEnd(why, cause);
    for (const id of [...this.#contexts.keys()].toReversed()) this.#removeContext(id);
    this.#group.roles.forget(this);
  }

  #join(): void {
    if (this.isSynced) return;
    this.isSynced = true;
    for (const context of this.#contexts.values()) this.router.announceContext(context);
    this.onSynced?.();
  }

  #addContext(context: ContextInfo): void {
    if (this.#contexts.has(context.id)) return;
    this.#contexts.set(context.id, context);
    this.router.contexts.set(context.id, context);
    if (this.isSynced) this.router.announceContext(context);
  }

  #removeContext(id: string): void {
    const context = this.#contexts.get(id);
    this.#contexts.delete(id);
    if (context) this.router.removeContext(context, this.isSynced);
  }
}
