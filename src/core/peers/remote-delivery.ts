import type { Exchange, Link } from '../../protocol/link.js';
import { wholeCall, type Message } from '../../protocol/messages.js';
import { expect } from '../../protocol/parse.js';
import { EntryKind, Op, Status, Verb } from '../../protocol/protocol.js';
import { carriesCallbacks, mayStream } from '../../protocol/route.js';
import { readValues, type Lendable, type Lender } from '../../protocol/values/pack.js';
import { transfer } from '../../protocol/values/transfer.js';
import { isCount } from '../../support/values.js';
import { Delivery } from '../calls/delivery.js';
import { lostError } from '../calls/failures.js';
import { Loans } from '../lending/loans.js';
import { Sealed, type ValueTable } from '../sealing/value-table.js';
import { CreditStream } from '../streams/credit-stream.js';
import { sendCall } from './send-call.js';

/** Hands a call to an entry behind a link, and takes what comes back. */
export class RemoteDelivery extends Delivery implements Exchange, Lender {
  /** On the link; 0 until it is sent. */
  id = 0;
  protected loans: Loans | undefined;

  protected get link(): Link {
    return this.entry.link!;
  }

  /** Whether something here depends on when cancelled work has really stopped. */
  protected get awaitsStop(): boolean {
    return this.takesSlot;
  }

  start(route = this.call.route): void {
    if (this.isClosed) return;
    const { link } = this;
    const isCallback = route.verb === Verb.Callback;
    const mayLend = carriesCallbacks(route) && (!isCallback || link.capabilities.nestedCallbacks);
    link.outgoing.add(this);
    try {
      const refusal = sendCall(this.call, this.entry, this.id, route, mayLend ? this : undefined);
      // A spoke's hub stands for all receivers, so what it cannot take fails the call as a whole.
      if (refusal && this.entry.kind === EntryKind.Gateway) throw refusal;
      if (refusal) return this.failUnsent(refusal);
    } catch (error) {
      // The call never left, so the other side need not hear of its end.
      link.outgoing.delete(this.id);
      throw error;
    }
    // Progress from a busy loop must not wait for the loop to end.
    if (isCallback) link.outbox.flush();
  }

  lend(item: Lendable): number {
    return (this.loans ??= new Loans(this.link, this.id, this.call.route)).lend(item);
  }

  onReply(message: Message, status: unknown, _position?: unknown, _receiver?: unknown, _isLast?: unknown): void {
    if (this.isClosed) return;
    this.checkReply(status);
    if (status === Status.Streaming) this.answer(Status.Fulfilled, this.openStream(0));
    else this.answer(status === Status.Failed ? Status.Rejected : status, this.readValue(message));
  }

  onItem(message: Message, position: unknown): void {
    expect(isCount(position));
    const stream = this.streams?.get(this.position + position);
    if (!stream) return;
    expect(stream.credit > 0);
    stream.push(this.readValue(message));
  }

  onEnd(message: Message, position: unknown, status: unknown): void {
    expect(isCount(position));
    this.endStream(
      this.position + position,
      status === Status.Fulfilled ? status : Status.Rejected,
      this.readValue(message),
    );
  }

  breakStream(position: number, error: unknown): void {
    const stream = this.streams?.get(this.position + position);
    // As a failure of the producer, it comes after the items that were read.
    stream?.sink?.end(Status.Rejected, error);
    stream?.stop(error);
  }

  failUnsent(error: unknown): void {
    this.link.outgoing.delete(this.id);
    if (this.isClosed) this.stopped();
    else this.answer(Status.Rejected, error);
  }

  onFree(): void {
    if (this.isClosed) this.stopped();
  }

  lose(why: string, cause?: unknown, position?: number): void {
    if (this.isClosed) return this.stopped();
    const error = lostError(this.call.route, this.entry.context, why, cause);
    this.endStreams(Status.Rejected, error);
    this.answer(Status.Lost, error, position);
  }

  protected interrupt(reason: unknown): boolean {
    const { outgoing, outbox } = this.link;
    if (!outgoing.get(this.id)) return false;
    this.closed();
    outbox.sendReason(
      this.link.errorForPeer(reason, this.call.route),
      Op.Cancel,
      this.id,
      wholeCall,
      Number(this.awaitsStop),
    );
    return this.awaitsStop;
  }

  protected override closed(): void {
    this.loans?.end();
  }

  /** Until its slot is free, a cancelled delivery stays on the link to hear of that. */
  protected override stopped(): void {
    this.link.outgoing.delete(this.id);
    super.stopped();
  }

  protected checkReply(status: unknown): asserts status is Status {
    const most = mayStream(this.call.route) ? Status.Streaming : Status.Failed;
    expect(isCount(status) && status <= most && !this.hasAnswered);
  }

  /** `position` is the stream's on the link. */
  protected openStream(position: number, stop = (reason: unknown): void => this.cancel(reason)): CreditStream {
    const stream = new CreditStream((count) => this.link.outbox.send(Op.Pull, this.id, position, count), stop);
    return this.addStream(this.position + position, stream);
  }

  protected readValue(message: Message): unknown {
    const { call } = this;
    const values = readValues(message, call.runtime.errorClasses);
    const value = message.table ? new Sealed(values, message.table as ValueTable).first() : values[0];
    // What was moved here for another context is moved on.
    const moved = call.source && message.extras?.moved;
    return moved ? transfer(value as object, moved) : value;
  }
}
