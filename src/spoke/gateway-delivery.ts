import { refusedRetry, timeoutError } from '../core/calls/failures.js';
import { RemoteDelivery } from '../core/peers/remote-delivery.js';
import type { Message } from '../protocol/messages.js';
import { expect, isAmount, parseContext } from '../protocol/parse.js';
import { Op, Status, type Route } from '../protocol/protocol.js';
import { deadlineIn } from '../support/clock.js';
import { MediatorError } from '../support/errors.js';
import { isCount } from '../support/values.js';

/** How long past the deadline a spoke waits for its hub to say what became of a call. */
const gracePeriod = 200;

/** Hands a call to the hub, which answers with one reply for each receiver that it found. */
export class GatewayDelivery extends RemoteDelivery {
  #grace = gracePeriod;
  #hasAsked = false;
  /** The first position after those of all outcomes that the hub has passed on. */
  #freePosition = this.position;
  /** How many of the call's retries the present hub has made. */
  #hubRetryCount = 0;

  override start(): void {
    const { route, retryCount } = this.call;
    super.start(retryCount > 0 ? { ...route, retries: route.retries! - retryCount } : route);
  }

  /** Only the hub knows who has the call, or that nobody has, so its verdict is worth a short wait. */
  override expire(): void {
    if (this.#hasAsked || this.hasAnswered) return super.expire(this.#freePosition);
    this.#hasAsked = true;
    this.link.outbox.send(Op.Expire, this.id);
    this.call.postpone(deadlineIn(this.#grace));
  }

  onExtend(_message: Message, millisecondsLeft: unknown, repeats: unknown): void {
    if (this.hasAnswered) return;
    expect(isAmount(millisecondsLeft) && isCount(repeats));
    const { call } = this;
    call.retryCount += repeats - this.#hubRetryCount;
    this.#hubRetryCount = repeats;
    // A queue lasts, so a hub that is busy for a moment must not cost the call its place.
    this.#grace = Math.max(gracePeriod, call.route.timeout);
    this.#hasAsked = false;
    call.postpone(deadlineIn(millisecondsLeft));
  }

  override onReply(message: Message, posted: unknown, offset: unknown, receiver: unknown, isLast: unknown): void {
    if (this.isClosed) return;
    this.checkReply(posted);
    expect(isCount(offset));
    const { call } = this;
    const position = this.position + offset;
    const context = receiver ? parseContext(receiver) : this.entry.context;
    let value = this.readValue(message);
    // A loss that the hub passes on has used up the retries.
    let status = posted === Status.Lost ? Status.Rejected : posted;
    if (status === Status.Failed) {
      this.link.outgoing.delete(this.id);
      if (call.retryCount > this.#hubRetryCount) value = refusedRetry(value, call.route);
      return call.fail(call.mayHaveRun ? inDoubt(value, call.route) : value);
    }
    if (status === Status.Streaming) {
      status = Status.Fulfilled;
      value = this.openStream(offset, (reason) => {
        if (!this.streams?.has(position)) return;
        this.link.outbox.sendReason(reason, Op.Cancel, this.id, offset, 0);
        this.endStream(position, Status.Failed, reason);
      });
    }
    if (isLast) return this.answer(status, value, position, context);
    this.#freePosition = Math.max(this.#freePosition, position + 1);
    call.report(position, context, status, value, this);
  }

  override lose(why: string, cause?: unknown): void {
    super.lose(why, cause, this.#freePosition);
  }
}

/** This hub cannot know that the call went to another before. */
function inDoubt(error: unknown, route: Route): unknown {
  return error instanceof MediatorError && error.code === 'NO_RECEIVER' ? timeoutError(route) : error;
}
