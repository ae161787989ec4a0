import type { Call } from '../delivery/call.js';
import type { Entry } from '../delivery/entry.js';
import { Peer } from '../delivery/peer.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../wire/batch.js';
import type { Outlet } from '../wire/outbox.js';
import { expect, parseEntry } from '../wire/parse.js';
import { EntryKind, Op, type EntryDescription, type Route } from '../wire/protocol.js';
import { describeRoute } from '../wire/route.js';
import type { HubRouter } from './hub-router.js';
import { weigh, type Quota } from './limits.js';
import type { Policy } from './permissions.js';

/** A spoke or another tab, as a hub sees it: what it holds counts against the limits, and it is told of entries. */
export abstract class Guest extends Peer {
  declare readonly router: HubRouter;
  readonly quota: Quota;
  policy: Policy | undefined;
  /** The entries that it has been told of, by id. */
  protected readonly announced = new Map<number, Entry>();

  constructor(router: HubRouter, context: ContextInfo, tag: string, outlet: Outlet, quota: Quota) {
    super(router, context, tag, outlet);
    this.quota = quota;
  }

  /** What it is to know of an entry, if anything. */
  protected abstract view(entry: Entry): EntryDescription | undefined;
  /** Makes the entry that a description stands for, unless it is of no use here. Throws a refusal. */
  protected abstract createEntry(id: number, description: EntryDescription): Entry | undefined;

  /** Whether a call may go to this entry of its own. */
  accepts(_route: Route, _entry: Entry): boolean {
    return true;
  }

  announce(entry: Entry, isNarrowing = false): void {
    const description = this.view(entry);
    if (!description) return this.withdraw(entry);
    this.announced.set(entry.id, entry);
    this.outbox.send(Op.Entry, entry.id, description, Number(isNarrowing));
  }

  withdraw(entry: Entry): void {
    if (this.announced.delete(entry.id)) this.outbox.send(Op.Remove, entry.id);
  }

  protected checkLimits({ route }: Call, isCounted: boolean): void {
    const { quota, context } = this;
    for (const name of [route.name, route.method, route.doneTopic, route.errorTopic]) quota.checkName(name, context);
    if (isCounted) quota.check('pending', this.incoming.size + 1, () => describeRoute(route), context);
  }

  /** Returns whether a new entry was accepted. */
  protected receiveEntry({ id, a, b: isNarrowing }: Message): boolean {
    const { router, quota, context } = this;
    const description = parseEntry(a);
    const known = this.entries.get(id);
    if (isNarrowing) {
      const kept = new Set(description.names);
      if (known?.kind === EntryKind.Subscriber)
        router.narrow(
          known,
          known.names.filter((name) => kept.has(name)),
        );
      return false;
    }
    expect(id > 0 && !known);
    let entry: Entry | undefined;
    try {
      for (const name of [...description.names, ...description.methods]) quota.checkName(name, context);
      entry = this.createEntry(id, description);
      if (!entry) return false;
      const weight = weigh(description);
      quota.take(weight, entry.name, context);
      entry.onRemove = () => (quota.entries -= weight);
    } catch (error) {
      this.refuse(id, error);
      return false;
    }
    router.add(entry);
    return true;
  }
}
