import type { Call, Dispatcher } from '../calls/call.js';
import { deliverLate } from '../calls/emission.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { Entry, type Listed } from '../table/entry.js';
import type { ContextInfo } from '../../types/results.js';
import { Link } from '../../protocol/link.js';
import type { Message } from '../../protocol/messages.js';
import type { Outlet } from '../../protocol/outbox.js';
import { expect, parseContext } from '../../protocol/parse.js';
import { EntryKind, Op, Verb, type EntryDescription, type Route } from '../../protocol/protocol.js';
import type { RemoteDelivery } from './remote-delivery.js';
import { ServedCall } from './served-call.js';

/** Another context as the delivery path sees it: a spoke, a spoke's hub, or another tab. */
export abstract class Peer extends Link {
  readonly home: Dispatcher;
  /** Its entries, by its own ids. */
  readonly entries = new Map<number, Listed>();
  protected readonly ServedCall: typeof ServedCall = ServedCall;
  #postedCaller: unknown;
  #caller: ContextInfo | undefined;

  constructor(home: Dispatcher, context: ContextInfo, tag: string, outlet: Outlet) {
    super(context, tag, outlet);
    this.home = home;
  }

  /** Sets the call's target, or leaves that to the router. Returns false if it is gone; throws a refusal. */
  protected abstract aim(call: Call, target: number): boolean;
  abstract createDelivery(call: Call, entry: Entry): RemoteDelivery;
  /** Throws a refusal. */
  protected checkCall?(route: Route): void;

  receiveCall(
    message: Message,
    route: Route,
    deadline: number,
    isExpired: boolean,
    target: unknown,
    caller: unknown,
  ): void {
    const { id } = message;
    expect((id === 0) === (route.verb === Verb.Emit) && !this.incoming.has(id));
    const call = new this.ServedCall(this.home, this, message, route, deadline, this.callerOf(caller, route));
    try {
      this.checkCall?.(route);
      const isAimed = route.verb === Verb.Callback ? this.#aimAtLoan(call, target) : this.aim(call, target as number);
      if (!isAimed) return call.returnUnrun();
    } catch (error) {
      return call.fail(error);
    }
    if (!isExpired) return call.start();
    call.expire();
    if (route.stamp && call.target) deliverLate(call);
  }

  onRemove({ id }: Message): void {
    const entry = this.entries.get(id);
    if (entry) this.home.table.remove(entry);
  }

  malformed(cause: unknown): void {
    const { context } = this;
    this.report(failure('INVALID_ARGUMENT', `Ignored a malformed message from "${context.name}"`, context, cause));
  }

  /** Tells it that a subscription which it knows has lost these patterns. `describe` gives what is left. */
  tellNarrowed(id: number, patterns: readonly string[], describe: () => EntryDescription): void {
    if (this.revision > 0) this.outbox.send(Op.Unsubscribe, id, patterns);
    else this.outbox.send(Op.Entry, id, describe(), 1);
  }

  protected report(error: unknown): void {
    this.home.events.report(error);
  }

  /** A hub says on whose behalf it calls. */
  protected callerOf(posted: unknown, _route: Route): ContextInfo {
    if (!posted) return this.context;
    if (posted !== this.#postedCaller) this.#caller = parseContext(posted);
    this.#postedCaller = posted;
    return this.#caller!;
  }

  /** Sets the call's target if the entry is one for it. */
  protected aimAt(call: Call, entry: Listed | undefined): boolean {
    if (!entry || !this.home.table.fits(entry, call.route)) return false;
    call.target = entry;
    return true;
  }

  protected addEntry(entry: Listed): void {
    this.entries.set(entry.remoteId, entry);
    entry.onRemove = stopAll(() => this.entries.delete(entry.remoteId), entry.onRemove);
    this.home.table.add(entry);
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const { table, scheduler } = this.home;
    // Entries go first, so that a call that is sent again does not choose one of them.
    scheduler.withhold(() => {
      for (const entry of this.entries.values()) table.remove(entry);
      super.tearDown(why, cause);
    });
  }

  #aimAtLoan(call: Call, loan: unknown): boolean {
    const callback = this.lent.get(loan as number);
    if (!callback) return false;
    call.target = new Entry(EntryKind.Callback, this.home.self);
    call.target.run = (_, args) => callback(...args);
    return true;
  }
}
