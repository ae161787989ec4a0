import { Link } from '../../protocol/link.js';
import type { Message } from '../../protocol/messages.js';
import type { MessageSink } from '../../protocol/outbox.js';
import { expect, parseContext } from '../../protocol/parse.js';
import { EntryKind, Op, Verb, type Annex, type EntryDescription, type Route } from '../../protocol/protocol.js';
import { isTopic } from '../../protocol/route.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import type { ContextInfo } from '../../types/results.js';
import type { Call, Dispatcher } from '../calls/call.js';
import { deliverLate } from '../calls/emission.js';
import { lenderOf } from '../lending/borrowings.js';
import { LinkReferences, type ReferenceLink } from '../references/link-references.js';
import type { ValueTable } from '../sealing/value-table.js';
import { Entry, type TableEntry } from '../table/entry.js';
import type { RemoteDelivery } from './remote-delivery.js';
import { ServedCall } from './served-call.js';

/** Another context as the delivery path sees it: a spoke, a spoke's hub, or another tab. */
export abstract class Peer extends Link implements ReferenceLink {
  readonly runtime: Dispatcher;
  /** The other side's entries, by the ids that they have there. */
  readonly entries = new Map<number, TableEntry>();
  readonly references: LinkReferences;
  protected readonly ServedCall: typeof ServedCall = ServedCall;
  #postedCaller: unknown;
  #caller: ContextInfo | undefined;

  constructor(runtime: Dispatcher, context: ContextInfo, tag: string, sink: MessageSink) {
    super(context, tag, sink);
    this.runtime = runtime;
    this.references = new LinkReferences(runtime, this);
  }

  /** Sets the call's target, or leaves that to the router. Returns false if it is gone; throws a refusal. */
  protected abstract resolveTarget(call: Call, target: number): boolean;
  abstract createDelivery(call: Call, entry: Entry): RemoteDelivery;
  /** Throws a refusal. */
  protected checkCall?(call: Call): void;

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
    expect(!isTopic(route) || !message.extras?.references);
    const call = new this.ServedCall(this.runtime, this, message, route, deadline, this.callerOf(caller, route));
    try {
      this.checkCall?.(call);
      if (!this.#findTarget(call, target)) return call.returnUnrun();
    } catch (error) {
      return call.fail(error);
    }
    if (!isExpired) return call.start();
    call.expire();
    if (route.stamp && call.target) deliverLate(call);
  }

  readAnnex(annex: Annex): ValueTable {
    return this.references.import(annex);
  }

  onRemove({ id }: Message): void {
    const entry = this.entries.get(id);
    if (entry) this.runtime.table.remove(entry);
  }

  malformed(cause: unknown): void {
    const { context } = this;
    this.report(failure('INVALID_ARGUMENT', `Ignored a malformed message from "${context.name}"`, context, cause));
  }

  /** Tells it that a subscription which it knows has lost these patterns. `describe` gives what is left. */
  tellNarrowed(id: number, patterns: readonly string[], describe: () => EntryDescription): void {
    if (this.capabilities.unsubscribe) this.outbox.send(Op.Unsubscribe, id, patterns);
    else this.outbox.send(Op.Entry, id, describe(), 1);
  }

  protected report(error: unknown): void {
    this.runtime.events.report(error);
  }

  /** A hub says on whose behalf it calls. */
  protected callerOf(posted: unknown, _route: Route): ContextInfo {
    if (!posted) return this.context;
    if (posted !== this.#postedCaller) this.#caller = parseContext(posted);
    this.#postedCaller = posted;
    return this.#caller!;
  }

  /** Sets the call's target if the entry is one for it. */
  protected targetEntry(call: Call, entry: TableEntry | undefined): boolean {
    if (!entry || !this.runtime.table.fits(entry, call.route)) return false;
    call.target = entry;
    return true;
  }

  protected addEntry(entry: TableEntry): void {
    this.entries.set(entry.remoteId, entry);
    entry.onRemove = stopAll(() => this.entries.delete(entry.remoteId), entry.onRemove);
    this.runtime.table.add(entry);
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const { table, scheduler } = this.runtime;
    // Entries go first, so that a call that is sent again does not choose one of them.
    scheduler.pauseDuring(() => {
      for (const entry of this.entries.values()) table.remove(entry);
      super.tearDown(why, cause);
      this.references.close();
    });
  }

  /** Returns false if it is gone. */
  #findTarget(call: Call, target: unknown): boolean {
    const { verb, method } = call.route;
    if (verb === Verb.Callback) call.target = this.#callbackEntry(target);
    else if (verb === Verb.Reference) call.target = this.references.entryFor(target, method);
    else return this.resolveTarget(call, target as number);
    return call.target !== undefined;
  }

  #callbackEntry(loan: unknown): Entry | undefined {
    const callback = this.lent.get(loan as number);
    if (!callback) return undefined;
    const lender = lenderOf(callback, this.runtime);
    if (lender && !lender.link!.ended) return lender;
    const entry = new Entry(EntryKind.Callback, this.runtime.self);
    entry.run = (_, args) => callback(...args);
    return entry;
  }
}
