import { deadlineIn } from '../support/deadlines.js';
import { isCount } from '../support/values.js';
import type { Message } from '../wire/batch.js';
import { unpack, type Lendable, type Lender } from '../wire/pack.js';
import { expect, isAmount, parseContext } from '../wire/parse.js';
import { Op, Status, Verb } from '../wire/protocol.js';
import { isPatient, isService } from '../wire/route.js';
import { transfer } from '../wire/transfer.js';
import { Delivery } from './delivery.js';
import { lostError } from './failures.js';
import { Flow } from './flow.js';
import { Loans } from './loans.js';
import type { Peer } from './peer.js';

/** How long past the deadline a spoke waits for its hub to say what became of a call. */
const gracePeriod = 200;

/** Hands a call to an entry behind a link. A gateway answers with one reply for each receiver that the hub found. */
export class RemoteDelivery extends Delivery implements Lender {
  /** On the link; 0 until it is sent. */
  id = 0;
  #loans: Loans | undefined;
  #grace = gracePeriod;
  #hasAsked = false;
  #lastPosition = -1;

  get #peer(): Peer {
    return this.entry.peer!;
  }

  start(): void {
    const { call, entry } = this;
    const peer = this.#peer;
    if (this.closed) return;
    if (!entry.takes(call.route)) return this.answer(Status.Gone);
    peer.outgoing.add(this);
    try {
      peer.sendCall(this.id, call, call.route, entry, call.deadline, isService(call.route) ? this : undefined);
    } catch (error) {
      // It never left, so the other side need not hear of its end.
      peer.outgoing.delete(this.id);
      throw error;
    }
    // Progress from a busy loop must not wait for the loop to end.
    if (call.route.verb === Verb.Callback) peer.outbox.flush();
  }

  lend(item: Lendable): number {
    return (this.#loans ??= new Loans(this.#peer, this.id)).lend(item);
  }

  /** Only the hub knows who has the call, or that nobody has, so its verdict is worth a short wait. */
  override expire(): void {
    if (!this.entry.isGateway || this.#hasAsked) return super.expire(this.#freePosition());
    this.#hasAsked = true;
    this.#peer.outbox.send(Op.Expire, this.id);
    this.call.postpone(deadlineIn(this.#grace));
  }

  receive(message: Message): void {
    const { op, a, b } = message;
    if (this.closed) {
      if (op === Op.Free) this.freeSlot();
    } else if (op === Op.Reply) this.#receiveReply(message);
    else if (op === Op.Extend) {
      expect(this.entry.isGateway && isAmount(a));
      // A queue lasts, so a hub that is busy for a moment must not cost the call its place.
      this.#grace = Math.max(gracePeriod, this.call.route.timeout);
      this.#hasAsked = false;
      this.call.postpone(deadlineIn(a));
    } else if (op !== Op.Free) {
      expect(isCount(a));
      const position = this.position + a;
      const flow = this.flows?.get(position);
      if (op === Op.End) this.endFlow(position, b === Status.Fulfilled ? b : Status.Rejected, this.#readValue(message));
      else if (flow) {
        expect(flow.credit > 0);
        flow.push(this.#readValue(message));
      }
    }
  }

  lose(why: string, cause?: unknown): void {
    if (this.closed) return this.freeSlot();
    const error = lostError(this.call.route, this.entry.context, why, cause);
    this.endFlows(Status.Rejected, error);
    this.answer(Status.Lost, error, this.#freePosition());
  }

  protected interrupt(reason: unknown): boolean {
    const peer = this.#peer;
    if (!peer.outgoing.get(this.id)) return false;
    this.#loans?.end();
    peer.sendReason(Op.Cancel, this.id, -1, Number(this.holdsSlot), reason);
    return this.holdsSlot;
  }

  protected override onClose(): void {
    this.#loans?.end();
  }

  /** Until its slot is free, a cancelled delivery stays on the link to hear of that. */
  protected override freeSlot(): void {
    this.#peer.outgoing.delete(this.id);
    super.freeSlot();
  }

  /** After all outcomes that the hub has passed on. */
  #freePosition(): number {
    return this.position + this.#lastPosition + 1;
  }

  #receiveReply(message: Message): void {
    const { call, entry } = this;
    let status = message.a as Status;
    expect(isCount(status) && status <= Status.Streaming && !this.answered);
    if (status === Status.Gone && !entry.isGateway) return this.#receiveGone(message);
    const offset = entry.isGateway ? message.b : 0;
    expect(isCount(offset));
    const position = this.position + offset;
    const context = entry.isGateway && message.c ? parseContext(message.c) : entry.context;
    let value = this.#readValue(message);
    if (status === Status.Streaming) {
      expect(isService(call.route));
      status = Status.Fulfilled;
      value = this.addFlow(position, this.#openFlow(offset));
    } else if (status === Status.Failed && entry.isGateway) {
      this.#peer.outgoing.delete(this.id);
      return call.fail(value);
    } else if (status === Status.Failed || (status === Status.Lost && entry.isGateway)) {
      // The hub has used up the retries.
      status = Status.Rejected;
    }
    if (!entry.isGateway || message.d) return this.answer(status, value, position, context);
    this.#lastPosition = Math.max(this.#lastPosition, offset);
    call.unanswered++;
    call.report(position, context, status, value, this);
  }

  /** The entry was disposed while the call travelled. The arguments come back, for the next receiver. */
  #receiveGone({ values, extras }: Message): void {
    const { call, entry } = this;
    if (isPatient(call.route)) {
      // A restricted context could return other arguments, which would then go on in the caller's name.
      if (this.#peer.isRestricted || !entry.removed) {
        return this.answer(Status.Lost, lostError(call.route, entry.context, 'withdrew its receiver'));
      }
      const lent = [...(this.#loans?.items ?? [])];
      call.kept = unpack(values, extras?.marks ?? [], call.router.errorClasses, () => lent.shift());
      call.moved = extras?.moved ?? call.moved;
    }
    this.answer(Status.Gone);
  }

  #openFlow(offset: number): Flow {
    const { outbox } = this.#peer;
    return new Flow(
      (count) => outbox.send(Op.Pull, this.id, offset, count),
      (reason) => {
        if (!this.entry.isGateway) return this.cancel(reason);
        this.#peer.sendReason(Op.Cancel, this.id, offset, 0, reason);
        this.endFlow(this.position + offset, Status.Failed, reason);
      },
    );
  }

  #readValue(message: Message): unknown {
    const value = this.#peer.readValue(message);
    // What was moved here for another context is moved on.
    const moved = this.call.source && message.extras?.moved;
    return moved ? transfer(value as object, moved) : value;
  }
}
