import { lostError } from '../core/calls/failures.js';
import { RemoteDelivery } from '../core/peers/remote-delivery.js';
import type { Message } from '../protocol/messages.js';
import { Status } from '../protocol/protocol.js';
import { waitsForReceiver } from '../protocol/route.js';
import { unpack } from '../protocol/values/pack.js';

/** A delivery to a spoke or another tab. If its entry was disposed meanwhile, the arguments come back for the next receiver. */
export class GuestDelivery extends RemoteDelivery {
  override onReply(message: Message, status: unknown): void {
    const { call, entry, link } = this;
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
      extras?.moved,
    );
    this.skip();
  }
}
