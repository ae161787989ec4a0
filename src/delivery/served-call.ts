import { now } from '../support/deadlines.js';
import { isCount } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../wire/batch.js';
import { unpack } from '../wire/pack.js';
import { expect } from '../wire/parse.js';
import { Op, Status, type Mark, type Route } from '../wire/protocol.js';
import { isPatient, isService, isSingle } from '../wire/route.js';
import { takeMarked } from '../wire/transfer.js';
import { Borrowings } from './borrowings.js';
import { Call } from './call.js';
import { notCloneableError } from './failures.js';
import { Flow } from './flow.js';
import type { Peer } from './peer.js';

/** Returned arguments only need their lent parts marked: their owner still has the originals. */
const markOnly = { lend: () => 0 };

/** A call that came over a link, and whose outcomes go back over it. */
export class ServedCall extends Call {
  declare source: Peer;
  readonly #id: number;
  #packed: { values: unknown[]; marks: Mark[] } | undefined;
  #borrowings: Borrowings | undefined;
  #flows: Map<unknown, Flow> | undefined;
  #owesFree = false;

  constructor(source: Peer, { id, values, extras }: Message, route: Route, deadline: number, caller: ContextInfo) {
    super(source.router, route, values, deadline, caller);
    this.source = source;
    this.#id = id;
    if (!extras) return;
    this.#packed = { values, marks: extras.marks };
    if (isService(route)) this.#borrowings = new Borrowings(this);
    if (isSingle(route)) this.moved = extras.moved;
    this.args = this.#unpack();
  }

  /** Callbacks end with each receiver's own part of the call. */
  override argumentsFor(receiver: { closed: boolean }): unknown[] {
    return this.#borrowings && !isSingle(this.route) ? this.#unpack(receiver) : (this.kept ?? this.args);
  }

  override abort(reason: unknown): void {
    this.cancel(reason);
    this.#borrowings?.abort(reason);
  }

  override postpone(deadline: number): void {
    super.postpone(deadline);
    this.onQueued();
  }

  /** The spoke keeps a deadline too, in case this hub stops answering. */
  override onQueued(): void {
    if (!this.target) this.source.outbox.send(Op.Extend, this.#id, Math.max(0, this.deadline - now()));
  }

  override slotFreed(): void {
    if (!this.#owesFree || this.deliveries.some((delivery) => delivery.holdsSlot)) return;
    this.#owesFree = false;
    this.source.outbox.send(Op.Free, this.#id);
  }

  /** Its target is gone. */
  returnUnrun(): void {
    this.onOutcome(0, this.caller, Status.Gone, undefined, true);
  }

  receive(message: Message): void {
    const { op, a, b } = message;
    if (op === Op.Pull) {
      expect(isCount(b));
      this.#flows?.get(a)?.pull(b);
    } else if (op === Op.Expire) {
      if (this.settled) return;
      if (this.deadline > now()) this.onQueued();
      else this.expire();
    } else if (op === Op.Signal) this.#borrowings?.signal(a, this.source.readValue(message));
    else if (a !== -1) this.#flows?.get(a)?.stop(this.source.readValue(message));
    else {
      this.abort(this.source.readValue(message));
      this.#owesFree = Boolean(b);
      this.slotFreed();
    }
  }

  protected override onTracked(isTracked: boolean): void {
    const { source } = this;
    if (!isTracked) return void source.incoming.delete(this.#id);
    // An emit has no id, and goes on when its sender is gone.
    if (this.#id === 0) return;
    source.incoming.set(this.#id, this);
    if (source.ended) source.abandon(this, 'left');
  }

  protected onOutcome(position: number, context: ContextInfo, status: Status, value: unknown, isLast: boolean): void {
    const id = this.#id;
    if (id === 0) return;
    const { outbox } = this.source;
    const receiver = this.target || context === this.router.self ? 0 : context;
    const last = Number(isLast);
    if (status === Status.Gone) {
      const returned = isPatient(this.route) && !this.taken ? (this.kept ?? this.args) : undefined;
      outbox.send(Op.Reply, id, status, 0, 0, last, returned, returned && this.moved, markOnly);
    } else if (value instanceof Flow) {
      const offset = this.target ? 0 : position;
      this.#relay(value, offset, context);
      outbox.send(Op.Reply, id, Status.Streaming, offset, receiver, last);
    } else {
      const values = [value];
      outbox.send(Op.Reply, id, status, position, receiver, last, values, takeMarked(values));
    }
  }

  protected onFailure(error: unknown): void {
    if (this.#id === 0) this.source.refuse(0, error);
    else this.source.outbox.send(Op.Reply, this.#id, Status.Failed, 0, 0, 1, [error]);
  }

  #unpack(receiver?: { closed: boolean }): unknown[] {
    const { values, marks } = this.#packed!;
    return unpack(values, marks, this.router.errorClasses, this.#borrowings?.for(receiver));
  }

  #relay(flow: Flow, offset: number, context: ContextInfo): void {
    const { outbox } = this.source;
    const flows = (this.#flows ??= new Map()).set(offset, flow);
    const send = (op: Op, status: Status, root: string, value: unknown): void => {
      try {
        outbox.send(op, this.#id, offset, status, 0, 0, [value], takeMarked([value]));
      } catch (cloneFailure) {
        const error = notCloneableError(this.route, root, cloneFailure, context);
        outbox.send(Op.End, this.#id, offset, Status.Rejected, 0, 0, [error]);
        flow.stop(error);
      }
    };
    flow.sink = {
      item: (value) => send(Op.Item, Status.Fulfilled, 'item', value),
      end: (status, error) => {
        flows.delete(offset);
        if (status !== Status.Failed) send(Op.End, status, 'error', error);
      },
    };
  }
}
