import type { CallbackScope } from '../core/calls/call.js';
import { ServedCall } from '../core/peers/served-call.js';
import type { Link } from '../protocol/link.js';
import { Op } from '../protocol/protocol.js';
import { isSingle } from '../protocol/route.js';
import { now } from '../support/clock.js';
import type { Metered, Quota } from './limits.js';

/** A call from a spoke or another tab. Unlike one that a spoke serves, it may have several receivers, or wait for one. */
export class GuestCall extends ServedCall {
  /** Set where the sender has been told of enough refusals like this one. */
  failsSilently = false;
  /** The quota in which the call counts as pending, once it does. */
  #quota: Quota | undefined;

  /** Callbacks end with each receiver's own part of the call. */
  protected override originalsFor(receiver: CallbackScope): unknown[] {
    return this.borrowings && !this.target && !isSingle(this.route)
      ? this.borrowings.unpack(receiver)
      : this.payload.originals;
  }

  /** The spoke keeps a deadline and counts repeats too, in case it loses this hub. */
  override delayed(): void {
    if (!this.target) this.source.outbox.send(Op.Extend, this.id, Math.max(0, this.deadline - now()), this.retryCount);
  }

  protected override tracked(isTracked: boolean): void {
    if (this.id !== 0) {
      this.#quota ??= (this.source as Link & Metered).quotaOf(this.caller);
      this.#quota.pending += isTracked ? 1 : -1;
    }
    super.tracked(isTracked);
  }

  protected override takeFailure(error: unknown): void {
    if (!this.failsSilently) super.takeFailure(error);
  }

  onExpire(): void {
    if (this.isSettled) return;
    if (this.deadline > now()) this.delayed();
    else this.expire();
  }
}
