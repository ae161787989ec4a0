import { failure } from '../support/errors.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../wire/batch.js';
import { Link } from '../wire/link.js';
import type { Outlet } from '../wire/outbox.js';
import { unpack, type Lender } from '../wire/pack.js';
import { expect, parseContext } from '../wire/parse.js';
import { Op, Target, Verb, type Route } from '../wire/protocol.js';
import { routeToText } from '../wire/route-text.js';
import type { Call } from './call.js';
import type { Entry } from './entry.js';
import { lostError, notCloneableError } from './failures.js';
import { IdTable } from './id-table.js';
import type { RemoteDelivery } from './remote-delivery.js';
import type { Router } from './router.js';
import { ServedCall } from './served-call.js';

/**
 * Another context as the delivery path sees it: a spoke, a spoke's hub, or another tab. Every id is looked up in
 * the tables of the link that it came by, so no context can name another's calls, callbacks or streams.
 */
export abstract class Peer extends Link {
  readonly router: Router;
  readonly context: ContextInfo;
  readonly incoming = new Map<number, ServedCall>();
  readonly outgoing = new IdTable<RemoteDelivery>();
  /** Callbacks that it may call now. */
  readonly lent = new Map<number, Entry>();
  /** Its entries, by its own ids. */
  readonly entries = new Map<number, Entry>();
  isRestricted = false;
  #postedCaller: unknown;
  #caller: ContextInfo | undefined;

  constructor(router: Router, context: ContextInfo, tag: string, outlet: Outlet) {
    super(tag, outlet);
    this.router = router;
    this.context = context;
  }

  /** Messages that are not about a call. Unknown ones are ignored, so that later versions can add some. */
  protected abstract receiveControl(message: Message): void;
  /** Finds the call's target, or leaves it to the router. Returns false if it is gone; throws a refusal. */
  protected abstract aim(call: ServedCall, target: unknown): boolean;

  /** A hub says on whose behalf it calls. */
  protected callerOf(posted: unknown): ContextInfo {
    if (!posted) return this.context;
    if (posted !== this.#postedCaller) this.#caller = parseContext(posted);
    this.#postedCaller = posted;
    return this.#caller!;
  }

  /** Sets the call's target if the entry is one for it. */
  protected aimAt(call: Call, entry: Entry | undefined): boolean {
    if (!entry?.fits(call.route)) return false;
    call.target = entry;
    return true;
  }

  receiveCall(message: Message, route: Route, deadline: number, isExpired: boolean): void {
    const { id, c: target } = message;
    expect((id === 0) === (route.verb === Verb.Emit) && !this.incoming.has(id));
    const call = new ServedCall(this, message, route, deadline, this.callerOf(message.d));
    try {
      if (!this.aim(call, target)) return call.returnUnrun();
    } catch (error) {
      return call.fail(error);
    }
    if (isExpired) call.expire();
    else call.start();
  }

  receive(message: Message): void {
    const { op, id } = message;
    switch (op) {
      case Op.Reply:
      case Op.Item:
      case Op.End:
      case Op.Extend:
      case Op.Free:
        return this.outgoing.get(id)?.receive(message);
      case Op.Cancel:
      case Op.Pull:
      case Op.Signal:
      case Op.Expire: {
        const call = this.incoming.get(id);
        if (call) call.receive(message);
        // It has finished, or it never arrived.
        else if (op === Op.Cancel && message.b) this.outbox.send(Op.Free, id);
        return;
      }
      case Op.Remove: {
        const entry = this.entries.get(id);
        return entry && this.router.remove(entry);
      }
      case Op.Goodbye:
        return this.end('left');
      case Op.Locked:
        return this.onLocked?.();
      default:
        this.receiveControl(message);
    }
  }

  malformed(cause: unknown): void {
    const { context } = this;
    this.router.events.report(
      failure('INVALID_ARGUMENT', `Ignored a malformed message from "${context.name}"`, context, cause),
    );
  }

  readValue({ values, extras }: Message): unknown {
    return (extras ? unpack(values, extras.marks, this.router.errorClasses) : values)[0];
  }

  /** Throws `NOT_CLONEABLE`. */
  sendCall(id: number, call: Call, route: Route, entry: Entry, deadline: number, lender?: Lender): void {
    if (call.cloneError) throw call.cloneError;
    const target = !entry.isGateway ? entry.remoteId : call.taken ? Target.Others : Target.Any;
    const caller = call.caller === this.router.self ? 0 : call.caller;
    try {
      this.outbox.send(
        Op.Call,
        id,
        routeToText(route),
        deadline,
        target,
        caller,
        call.kept ?? call.args,
        call.moved,
        lender,
      );
    } catch (error) {
      throw notCloneableError(route, 'args', error, entry.context);
    }
  }

  /** An abort must arrive even if its reason cannot. */
  sendReason(op: Op, id: number, a: number, b: number, reason: unknown): void {
    try {
      this.outbox.send(op, id, a, b, 0, 0, [reason]);
    } catch {
      this.outbox.send(op, id, a, b);
    }
  }

  /** Tells it that an entry or a definition, or with id 0 anything else, was not accepted. */
  refuse(id: number, error: unknown): void {
    this.sendReason(Op.Verdict, id, 0, 0, error);
  }

  abandon(call: Call, why: string, cause?: unknown): void {
    call.abort(lostError(call.route, this.context, why, cause));
  }

  protected onEnd(why: string, cause?: unknown): void {
    // Entries go first, so that a call that is sent again does not choose one of them.
    for (const entry of this.entries.values()) this.router.remove(entry);
    // Newest first, so that a slot freed by one is not given to another of the same dead caller.
    for (const call of [...this.incoming.values()].toReversed()) this.abandon(call, why, cause);
    for (const delivery of this.outgoing.items()) delivery.lose(why, cause);
  }
}
