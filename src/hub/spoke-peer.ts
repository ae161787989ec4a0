import { Entry } from '../delivery/entry.js';
import type { ServedCall } from '../delivery/served-call.js';
import { conform } from '../registry/apis.js';
import { isMethodName } from '../registry/descriptor.js';
import { isPattern } from '../registry/patterns.js';
import { isId, isListOf, isName } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../wire/batch.js';
import { expect } from '../wire/parse.js';
import { EntryKind, Op, Target, Verb, type EntryDescription, type Route } from '../wire/protocol.js';
import { isSingle, isTopic } from '../wire/route.js';
import { Guest } from './guest.js';
import type { Policy } from './permissions.js';

/** A spoke, as its hub sees it. Nothing that it says about who it is or what it may do is believed. */
export class SpokePeer extends Guest {
  onSynced: (() => void) | undefined;
  #hasEntered = false;
  #isSynced = false;

  restrict(policy: Policy | undefined): this {
    this.policy = policy;
    this.isRestricted = this.outbox.redacts = policy !== undefined;
    return this;
  }

  override receive(message: Message): void {
    this.#enter();
    super.receive(message);
  }

  override receiveCall(message: Message, route: Route, deadline: number, isExpired: boolean): void {
    this.#enter();
    const isStampValid = route.stamp === undefined || (isId(route.stamp) && isTopic(route) && !route.to);
    expect(isStampValid && route.purpose === undefined && route.time === undefined);
    super.receiveCall(message, route, deadline, isExpired);
  }

  tellInterface(name: string): void {
    const methods = this.router.table.apis.interfaces.get(name);
    if (!this.policy) this.outbox.send(Op.Interface, 0, name, methods ? [...methods] : 0);
  }

  tellDrop(name: string): void {
    if (this.policy?.knows(name) ?? true) this.outbox.send(Op.Drop, 0, name);
  }

  protected override callerOf(): ContextInfo {
    return this.context;
  }

  protected aim(call: ServedCall, target: number): boolean {
    const { route } = call;
    this.checkLimits(call, route.verb !== Verb.Emit);
    this.policy?.checkCall(route, this.context);
    if (route.verb === Verb.Callback) return this.aimAt(call, this.lent.get(target));
    call.taken = target === Target.Others && !isSingle(route);
    return true;
  }

  protected view(entry: Entry): EntryDescription | undefined {
    if (entry.kind !== EntryKind.Implementation || entry.peer === this) return undefined;
    const methods = this.policy?.visibleMethods(entry.name, entry.methods) ?? [...entry.methods];
    return methods.length > 0 ? { ...entry.describe(), methods, context: entry.context } : undefined;
  }

  protected createEntry(id: number, { kind, names, methods, concurrency }: EntryDescription): Entry {
    expect(kind !== EntryKind.Subscriber || names.every(isPattern));
    const entry = Entry.behind(this, id, { kind, names, methods, concurrency });
    this.policy?.checkEntry(entry);
    if (kind === EntryKind.Implementation) conform(this.router.table.apis, entry.name, entry);
    return entry;
  }

  protected receiveControl(message: Message): void {
    const { op, id, a: name, b: methods } = message;
    if (op === Op.Entry) {
      if (!this.receiveEntry(message)) return;
      this.router.retained.replayTo(this.entries.get(id));
      this.outbox.send(Op.Verdict, id, 1);
    } else if (op === Op.Synced) this.#join();
    else if (op === Op.Interface || op === Op.Drop || op === Op.ClearRetained) {
      expect(isName(name) && (op !== Op.Interface || isListOf(methods, isMethodName)));
      try {
        this.#change(op, id, name, methods as string[]);
      } catch (error) {
        this.refuse(id, error);
      }
    }
  }

  protected override onEnd(why: string, cause?: unknown): void {
    const { router } = this;
    router.guests.delete(this);
    router.spokes.delete(this);
    super.onEnd(why, cause);
    if (this.#hasEntered) router.removeContext(this.context, this.#isSynced);
  }

  #change(op: Op, id: number, name: string, methods: string[]): void {
    const { router, policy, context } = this;
    this.quota.checkName(name, context);
    if (op === Op.ClearRetained) {
      policy?.checkClear(name, context);
      return router.clearRetained(name);
    }
    policy?.checkTrusted(`${op === Op.Drop ? 'drop' : 'defineInterface'}("${name}")`, context);
    if (op === Op.Drop) router.drop(name, this);
    else this.outbox.send(Op.Verdict, id, 1, 0, 0, 0, [router.defineInterface(name, methods)]);
  }

  /** Its first message shows that it has accepted this hub's origin. Until then it is told nothing. */
  #enter(): void {
    if (this.#hasEntered) return;
    this.#hasEntered = true;
    const { router } = this;
    router.spokes.add(this);
    router.contexts.set(this.context.id, this.context);
    for (const name of router.table.apis.interfaces.keys()) this.tellInterface(name);
    router.addGuest(this);
  }

  #join(): void {
    if (this.#isSynced) return;
    this.#isSynced = true;
    this.outbox.send(Op.Synced);
    this.onSynced?.();
    this.router.announceContext(this.context);
  }
}
