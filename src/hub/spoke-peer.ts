import type { Call } from '../core/calls/call.js';
import { conform } from '../core/registry/apis.js';
import { isMethodName } from '../core/registry/descriptor.js';
import { isPattern } from '../core/registry/patterns.js';
import { isId, isListOf, isName } from '../support/values.js';
import { entryBehind, type Listed } from '../core/table/entry.js';
import { identityOf } from '../core/table/hearing.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../protocol/messages.js';
import { flushAll, type Outlet } from '../protocol/outbox.js';
import { expect } from '../protocol/parse.js';
import { EntryKind, Op, Ping, protocolRevision, Target, type EntryDescription, type Route } from '../protocol/protocol.js';
import { isSingle, isTopic } from '../protocol/route.js';
import { Guest } from './guest.js';
import type { HubRouter } from './hub-router.js';
import type { Quota } from './limits.js';
import type { Policy } from './permissions.js';
import type { Registries } from './registries.js';

/** A spoke, as its hub sees it. Nothing that it says about who it is or what it may do is believed. */
export class SpokePeer extends Guest {
  declare readonly home: HubRouter;
  readonly #registries: Registries;
  #hasEntered = false;

  constructor(
    registries: Registries,
    context: ContextInfo,
    tag: string,
    outlet: Outlet,
    quota: Quota,
    policy?: Policy,
  ) {
    super(registries.router, context, tag, outlet, quota);
    this.#registries = registries;
    this.policy = policy;
    this.isRestricted = this.outbox.redacts = policy !== undefined;
  }

  /** Its first message shows that it has accepted this hub's origin. Until then it is told nothing. */
  override accept(batch: unknown[]): void {
    if (!this.#hasEntered) {
      this.#hasEntered = true;
      const { home, context } = this;
      home.contexts.set(context.id, context);
      if (this.policy) home.contexts.restricted.add(context.id);
      this.#registries.addSpoke(this);
      this.watchTable();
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
    this.home.scheduler.withhold(() => super.end(why, cause));
  }

  /** A spoke knows its own retained messages by the stamps that it gave them. */
  override present(route: Route): Route {
    return route.stamp?.startsWith('~') ? { ...route, stamp: identityOf(route.stamp) } : route;
  }

  override onRevision(message: Message, revision: unknown): void {
    super.onRevision(message, revision);
    this.outbox.send(Op.Revision, 0, protocolRevision);
  }

  override onCancel(message: Message, position: unknown, wantsFree: unknown): void {
    const { id } = message;
    if (wantsFree === Ping.AfterTabs) this.home.gate.pass(() => this.outbox.send(Op.Free, id));
    else super.onCancel(message, position, wantsFree);
  }

  onInterface({ id }: Message, api: unknown, methods: unknown): void {
    expect(isListOf(methods, isMethodName));
    this.#change(id, api, (name) => {
      this.policy?.checkTrusted(`defineInterface("${name}")`, this.context);
      this.outbox.carry({ values: [this.#registries.defineInterface(name, methods)] }, Op.Verdict, id, 1);
    });
  }

  onDrop({ id }: Message, api: unknown): void {
    this.#change(id, api, (name) => {
      this.policy?.checkTrusted(`drop("${name}")`, this.context);
      this.#registries.drop(name, this);
    });
  }

  onClearRetained({ id }: Message, topic: unknown): void {
    this.#change(id, topic, (name) => {
      this.policy?.checkClear(name, this.context);
      this.#registries.clearRetained(name);
    });
  }

  protected synced(): void {
    this.outbox.send(Op.Synced, 0);
    this.home.contexts.join(this.context);
  }

  /** Also the place for what only a hub may say in a route. */
  protected override callerOf(_posted: unknown, route: Route): ContextInfo {
    const isStampValid = route.stamp === undefined || (isId(route.stamp) && isTopic(route) && !route.to);
    expect(isStampValid && route.purpose === undefined && route.time === undefined);
    return this.context;
  }

  protected aim(call: Call, target: Target): boolean {
    if (isSingle(call.route)) return true;
    call.isTaken = target === Target.Others;
    call.mayHaveRun = call.isTaken || target === Target.Echo;
    return true;
  }

  protected view(entry: Listed): EntryDescription | undefined {
    if (entry.kind !== EntryKind.Implementation || entry.link === this) return undefined;
    const methods = [...entry.methods].filter((method) => this.policy?.mayCall(entry.name, method) ?? true);
    return methods.length > 0 ? { ...entry.describe(), methods, context: entry.context } : undefined;
  }

  protected createEntry(id: number, { kind, names, methods, concurrency }: EntryDescription): Listed {
    expect(kind !== EntryKind.Subscriber || names.every(isPattern));
    const { policy } = this;
    const entry = entryBehind(this, id, { kind, names, methods, concurrency });
    policy?.checkEntry(entry);
    const mayKnow = (method: string): boolean =>
      !policy || methods.includes(method) || policy.mayCall(entry.name, method);
    if (entry.kind === EntryKind.Implementation) conform(this.home.table.apis, entry.name, entry, mayKnow);
    return entry;
  }

  protected override accepted(entry: Listed): void {
    if (entry.kind === EntryKind.Subscriber) for (const replay of this.home.retained.replaysFor(entry)) replay.start();
    this.outbox.send(Op.Verdict, entry.remoteId, 1);
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const { contexts } = this.home;
    super.tearDown(why, cause);
    contexts.restricted.delete(this.context.id);
    if (this.#hasEntered) contexts.leave(this.context, this.isSynced);
  }

  #change(id: number, name: unknown, change: (name: string) => void): void {
    expect(isName(name));
    try {
      this.quota.checkName(name, this.context);
      change(name);
    } catch (error) {
      this.refuse(id, error);
    }
  }
}
