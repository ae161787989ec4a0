import type { Call } from '../core/calls/call.js';
import { isAboutCall, isLibraryError } from '../core/calls/failures.js';
import { conform } from '../core/registry/apis.js';
import { isPattern } from '../core/registry/patterns.js';
import { entryBehind, type TableEntry } from '../core/table/entry.js';
import { identityOf } from '../core/table/retained-history.js';
import { BatchCost } from '../protocol/batch-cost.js';
import type { MessageCost } from '../protocol/batch.js';
import { protocolRevision } from '../protocol/capabilities.js';
import type { Message } from '../protocol/messages.js';
import { flushAll, type MessageSink } from '../protocol/outbox.js';
import { expect, isMethodName } from '../protocol/parse.js';
import { EntryKind, Op, Ping, Target, Verb, type EntryDescription, type Route } from '../protocol/protocol.js';
import { describeRoute, isSingle, isTopic } from '../protocol/route.js';
import { now } from '../support/clock.js';
import { failure, MediatorError } from '../support/errors.js';
import { stopAll } from '../support/functions.js';
import { isId, isListOf, isName } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { endUncoveredCalls, reviseEntries, type GovernedLink } from './changing-rights.js';
import type { GuestCall } from './guest-call.js';
import { Guest } from './guest.js';
import type { HubRegistrar } from './hub-registrar.js';
import type { HubRouter } from './hub-router.js';
import type { Quota } from './limits.js';
import type { Policy } from './permissions.js';
import { tellUndelivered } from './undelivered.js';

/** A spoke is told at most this often that its emits exceed its rate, in milliseconds. */
const rateNoticeInterval = 1000;

/** A spoke, as its hub sees it. Nothing that it says about who it is or what it may do is believed. */
export class SpokePeer extends Guest implements GovernedLink {
  declare readonly runtime: HubRouter;
  /** The links of its children, who go with it. */
  readonly children = new Set<SpokePeer>();
  /** Kept only for a restricted spoke. */
  readonly offers = new Map<TableEntry, EntryDescription>();
  /** Run when its permissions have changed. */
  readonly onNewRights: (() => void)[] = [];
  readonly #registrar: HubRegistrar;
  #hasEntered = false;
  /** Its permissions have changed since its welcome, and before it entered. */
  #isOwedRights = false;
  #rateNoticeAt = -Infinity;

  constructor(
    registrar: HubRegistrar,
    context: ContextInfo,
    tag: string,
    sink: MessageSink,
    quota: Quota,
    policy?: Policy,
  ) {
    super(registrar.router, context, tag, sink, quota);
    this.#registrar = registrar;
    this.policy = policy;
    this.isRestricted = this.outbox.redacts = policy !== undefined;
  }

  /** Its first message shows that it has accepted this hub's origin. Until then it is told nothing. */
  override accept(batch: unknown[]): void {
    if (!this.#hasEntered) {
      this.#hasEntered = true;
      const { runtime, context } = this;
      runtime.contexts.set(context.id, context);
      if (this.policy) runtime.contexts.restricted.set(context.id, this.policy);
      this.#registrar.addSpoke(this);
      this.watchTable();
      if (this.#isOwedRights) this.#tellRights();
    }
    super.accept(batch);
  }

  /** What its children were sent goes by this link, and so must be out first. */
  override leave(why?: string): void {
    flushAll();
    super.leave(why);
  }

  override end(why: string, cause?: unknown): void {
    // A call that is sent again must not choose one of its children, who go with it.
    this.runtime.scheduler.pauseDuring(() => {
      super.end(why, cause);
      // A child's link lasts until its last messages have been read.
      for (const child of this.children) child.#withdrawEntries();
    });
  }

  /** A restricted context learns that something failed on its behalf, but no name of what it may not use itself. */
  override errorForPeer(error: unknown, route: Route): unknown {
    if (!this.isRestricted || !isLibraryError(error) || isAboutCall(error, route)) return error;
    const subject = `${describeRoute(route)} failed because of other work that it depended on`;
    if (!(error instanceof MediatorError)) return new AggregateError([], subject);
    return failure(error.code, `${subject} (${error.code}); a restricted context is not told more`);
  }

  countCost(): MessageCost | undefined {
    return this.isRestricted ? new BatchCost() : undefined;
  }

  override metaForPeer(meta: readonly string[]): string[] {
    const { policy } = this;
    return meta.filter((_, index) => !policy || policy.mayReadMeta(meta[index - (index % 2)]!));
  }

  /** Brings all that the spoke has here into line with its policy, after that or an ancestor's has been replaced. */
  followNewRights(): void {
    if (this.ended) return;
    this.lastAllowed = undefined;
    this.#isOwedRights = !this.#hasEntered;
    if (!this.#hasEntered) return;
    for (const listener of this.onNewRights) listener();
    endUncoveredCalls(this);
    reviseEntries(this);
    for (const entry of this.runtime.table.entries.values()) {
      if (entry.kind === EntryKind.Implementation) this.entryChanged(entry);
    }
    this.#tellRights();
  }

  override onUnsubscribe(message: Message, patterns: unknown): void {
    const entry = this.entries.get(message.id);
    const offer = entry && this.offers.get(entry);
    super.onUnsubscribe(message, patterns);
    if (!offer || entry.removed) return;
    const dropped = new Set(patterns as string[]);
    offer.names = offer.names.filter((pattern) => !dropped.has(pattern));
  }

  /** A spoke knows its own retained messages by the stamps that it gave them. */
  override routeForPeer(route: Route): Route {
    return route.stamp?.startsWith('~') ? { ...route, stamp: identityOf(route.stamp) } : route;
  }

  override onRevision(message: Message, revision: unknown): void {
    super.onRevision(message, revision);
    this.outbox.send(Op.Revision, 0, protocolRevision);
  }

  override onCancel(message: Message, position: unknown, wantsFree: unknown): void {
    const { id } = message;
    if (wantsFree === Ping.AfterTabs) this.runtime.gate.whenOpen(() => this.outbox.send(Op.Free, id));
    else super.onCancel(message, position, wantsFree);
  }

  onInterface({ id }: Message, api: unknown, methods: unknown): void {
    expect(isListOf(methods, isMethodName));
    this.#change(id, api, (name) => {
      this.policy?.checkTrusted(`defineInterface("${name}")`, this.context);
      this.outbox.sendValues({ values: [this.#registrar.defineInterface(name, methods)] }, Op.Verdict, id, 1);
    });
  }

  onDrop({ id }: Message, api: unknown): void {
    this.#change(id, api, (name) => {
      this.policy?.checkTrusted(`drop("${name}")`, this.context);
      this.#registrar.drop(name, this);
    });
  }

  onClearRetained({ id }: Message, topic: unknown): void {
    this.#change(id, topic, (name) => {
      this.policy?.checkClear(name, this.context);
      this.#registrar.clearRetained(name);
    });
  }

  protected synced(): void {
    this.outbox.send(Op.Synced, 0);
    this.runtime.contexts.join(this.context);
  }

  /** A spoke's calls are always its own. This also refuses the fields of a route that only a hub may set. */
  protected override callerOf(_posted: unknown, route: Route): ContextInfo {
    const isStampValid = route.stamp === undefined || (isId(route.stamp) && isTopic(route) && !route.to);
    expect(isStampValid && route.purpose === undefined && route.time === undefined);
    return this.context;
  }

  protected override checkCall(call: Call): void {
    const { rateLimit } = this.quota;
    const { route } = call;
    if (!rateLimit || route.verb === Verb.Callback || rateLimit.take()) return super.checkCall(call);
    if (route.verb === Verb.Emit) {
      const isDue = Math.abs(now() - this.#rateNoticeAt) >= rateNoticeInterval;
      if (isDue) this.#rateNoticeAt = now();
      (call as GuestCall).failsSilently = !isDue;
    }
    const why = `it would exceed the limits.rate of ${rateLimit.rate} a second`;
    throw failure(
      'LIMIT_EXCEEDED',
      `${describeRoute(route).slice(0, 200)} by "${this.context.name}" was refused: ${why}`,
      this.context,
    );
  }

  protected resolveTarget(call: Call, target: Target): boolean {
    if (isSingle(call.route)) return true;
    call.hasOwnReceivers = target === Target.Others;
    call.mayHaveRun = call.hasOwnReceivers || target === Target.Echo;
    return true;
  }

  protected view(entry: TableEntry): EntryDescription | undefined {
    if (entry.kind !== EntryKind.Implementation || entry.link === this) return undefined;
    const methods = [...entry.methods].filter((method) => this.policy?.mayCall(entry.name, method) ?? true);
    return methods.length > 0 ? { ...entry.describe(), methods, context: entry.context } : undefined;
  }

  createEntry(id: number, { kind, names, methods, concurrency }: EntryDescription): TableEntry {
    expect(kind !== EntryKind.Subscriber || names.every(isPattern));
    const { policy } = this;
    const entry = entryBehind(this, id, { kind, names, methods, concurrency });
    policy?.checkEntry(entry);
    const mayKnow = (method: string): boolean =>
      !policy || methods.includes(method) || policy.mayCall(entry.name, method);
    if (entry.kind === EntryKind.Implementation) conform(this.runtime.table.apis, entry.name, entry, mayKnow);
    return entry;
  }

  protected override accepted(entry: TableEntry, description: EntryDescription): void {
    if (this.policy) {
      this.offers.set(entry, description);
      entry.onRemove = stopAll(entry.onRemove, () => this.offers.delete(entry));
    }
    if (entry.kind === EntryKind.Subscriber)
      for (const replay of this.runtime.retained.replaysFor(entry)) replay.start();
    this.outbox.send(Op.Verdict, entry.remoteId, 1);
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const { contexts } = this.runtime;
    super.tearDown(why, cause);
    contexts.restricted.delete(this.context.id);
    if (this.#hasEntered) contexts.leave(this.context, this.isSynced);
  }

  #tellRights(): void {
    this.outbox.send(Op.Allow, 0, this.policy!.callable);
  }

  #withdrawEntries(): void {
    for (const entry of this.entries.values()) this.runtime.table.remove(entry);
    for (const child of this.children) child.#withdrawEntries();
  }

  #change(id: number, name: unknown, change: (name: string) => void): void {
    expect(isName(name));
    try {
      this.quota.checkName(name, this.context);
      change(name);
    } catch (error) {
      tellUndelivered(this.runtime.events, 'other', name, this.context, error);
      this.refuse(id, error);
    }
  }
}
