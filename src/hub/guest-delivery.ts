import { lostError, refusedRetry } from '../core/calls/failures.js';
import { RemoteDelivery } from '../core/peers/remote-delivery.js';
import type { ValueTable } from '../core/sealing/value-table.js';
import type { Message } from '../protocol/messages.js';
import { Status, Verb } from '../protocol/protocol.js';
import { waitsForReceiver } from '../protocol/route.js';
import { unpack } from '../protocol/values/pack.js';
import type { DeliveryObserver } from './observers.js';

/** A delivery to a spoke or another tab. If its entry was disposed meanwhile, the arguments come back for the next receiver. */
export class GuestDelivery extends RemoteDelivery {
  /** Missing where there are none, which is usual, and once the work has stopped. */
  #observers: DeliveryObserver[] | undefined;

  observe(observer: DeliveryObserver | undefined): void {
    // An array that is pushed to takes room for seventeen.
    if (observer) this.#observers = this.#observers ? [...this.#observers, observer] : [observer];
  }

  /** Observers must hear of a call on a reference that does not stop, though it holds no slot. */
  protected override get awaitsStop(): boolean {
    return this.takesSlot || (this.call.route.verb === Verb.Reference && this.#observers !== undefined);
  }

  override onReply(message: Message, status: unknown): void {
    // An answer that crossed the cancellation shows that the work has stopped, though its thread may be busy with more.
    if (this.isClosed && status !== Status.Streaming) return this.stopped();
    const { call, entry, link } = this;
    if (status === Status.Failed && call.retryCount > 0 && !this.hasAnswered) {
      return this.answer(Status.Rejected, refusedRetry(this.readValue(message), call.route));
    }
    if (status !== Status.Gone || this.hasAnswered || !waitsForReceiver(call.route))
      return super.onReply(message, status);
    // A restricted context could return other arguments, which would then go on in the caller's name.
    if (link.isRestricted || !entry.removed) {
      return this.answer(Status.Lost, lostError(call.route, entry.context, 'withdrew its receiver'));
    }
    const { values, extras } = message;
    const lent = [...(this.loans?.items ?? [])];
    call.payload.restore(
      unpack(values, extras?.marks ?? [], call.runtime.errorClasses, () => lent.shift()),
      message.table as ValueTable | undefined,
      extras?.moved,
    );
    this.skip();
  }

  protected override interrupt(reason: unknown): boolean {
    const isStillWorking = super.interrupt(reason);
    if (isStillWorking) this.#observers?.forEach((observer) => observer.abandoned());
    return isStillWorking;
  }

  protected override closed(): void {
    super.closed();
    this.#observers?.forEach((observer) => observer.closed?.());
  }

  protected override stopped(): void {
    const observers = this.#observers;
    this.#observers = undefined;
    observers?.forEach((observer) => observer.stopped());
    super.stopped();
  }
}
