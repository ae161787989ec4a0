import { EntryKind, Status, Verb } from '../../protocol/protocol.js';
import { mayStream } from '../../protocol/route.js';
import { Timer } from '../../support/clock.js';
import { ignore, isThenable } from '../../support/values.js';
import { runEntry } from '../middleware/incoming.js';
import type { Claim } from '../references/reference.js';
import { unclaimAll } from '../sealing/open.js';
import { abandonValues } from '../sealing/search.js';
import { Producer } from '../streams/producer.js';
import { isStream, openStream, stopUnseenStream, superviseReads } from '../streams/source.js';
import { Delivery } from './delivery.js';
import { receiverFailure, ReceiverLost } from './failures.js';
import type { ChainProgress, Invocation } from './invocation.js';
import { within } from './running.js';

/** How long a reference outlasts a stream that has been ended, so that its `finally` can still use the target, in milliseconds. */
const streamCleanUpTime = 1000;

/** Runs a receiver of this context, and the stream that it returns. */
export class LocalDelivery extends Delivery implements Invocation {
  controller: AbortController | undefined;
  interrupted: { reason: unknown } | undefined;
  claims: Claim[] | undefined;
  declare progress?: ChainProgress;
  #isWorking = false;
  #producer: Producer | undefined;

  start(): void {
    const { call } = this;
    if (this.isClosed) return;
    this.#isWorking = true;
    let result: unknown;
    try {
      result = within(this, runEntry);
      // A race is decided only once all have started.
      if (isThenable(result) || (call.route.verb === Verb.First && call.parts.length > 1)) return this.#await(result);
    } catch (error) {
      return this.#threw(error);
    }
    this.#returned(result);
  }

  protected interrupt(reason: unknown): boolean {
    this.interrupted = { reason };
    this.controller?.abort(reason);
    // The receiver can no longer run, and a middleware that is still awaiting may never give its references up.
    if (this.progress?.hasRun === false && !this.#producer) this.#giveUpClaims();
    this.#stopStream(reason);
    return this.#isWorking;
  }

  #await(result: unknown): void {
    Promise.resolve(result).then(
      (value) => this.#returned(value),
      (error: unknown) => this.#threw(error),
    );
  }

  /** A receiver that fails is unlikely to release what it was given. */
  #giveUpClaims(): void {
    const { claims } = this;
    this.claims = undefined;
    if (claims) unclaimAll(claims);
  }

  /** A middleware has failed, so what the receiver has returned, or is yet to return, will reach nobody. */
  #giveUpResult({ result }: ChainProgress): void {
    const giveUp = (value: unknown): Promise<void> | undefined => {
      abandonValues([value]);
      return mayStream(this.call.route) ? stopUnseenStream(value) : undefined;
    };
    Promise.resolve(result).then(giveUp).catch(ignore);
  }

  #threw(error: unknown): void {
    this.#giveUpClaims();
    if (this.progress) this.#giveUpResult(this.progress);
    if (error instanceof ReceiverLost) this.#finish(Status.Lost, error.cause);
    else this.#finish(Status.Rejected, error);
  }

  #finish(status: Status, value: unknown): void {
    this.#isWorking = false;
    if (!this.isClosed) return this.answer(status, value);
    abandonValues([value]);
    this.stopped();
  }

  #returned(value: unknown): void {
    try {
      if (mayStream(this.call.route) && isStream(value)) {
        if (this.#mustRun(value)) this.#producer = this.#produce(value);
        else superviseReads(value, (error) => receiverFailure(error, this.call.route, this.entry.context));
      }
    } catch (error) {
      return this.#threw(error);
    }
    if (!this.#producer) this.#finish(Status.Fulfilled, value);
    else if (this.interrupted) this.#stopStream(this.interrupted.reason);
    else this.answer(Status.Fulfilled, this.addStream(this.position, this.#producer.stream));
  }

  /** Within a context a stream passes by reference like any value, unless something depends on when it ends. */
  #mustRun(stream: object): boolean {
    const isWatched = this.isClosed || this.takesSlot || this.controller !== undefined;
    return isWatched || !this.call.passesStreams?.() || !(Symbol.asyncIterator in stream);
  }

  #produce(stream: object): Producer {
    const { next, stop } = openStream(stream);
    let hasBegun = false;
    const read = (): ReturnType<typeof next> => {
      if (hasBegun) return next();
      hasBegun = true;
      // A generator's body begins with its first read, and may ask for `currentCall()` then.
      return within(this, next);
    };
    return new Producer(
      { next: read, stop },
      (reason) => this.cancel(reason),
      (status, error) => {
        if (status === Status.Rejected && !this.isClosed) this.#giveUpClaims();
        this.endStream(this.position, status, error);
      },
      (item) => abandonValues([item]),
    );
  }

  #stopStream(reason: unknown): void {
    if (!this.#producer) return;
    // A generator that waits for an event cannot be stopped until one comes, and `onRelease` must not wait for that.
    const timer =
      this.entry.kind === EntryKind.Reference ? new Timer(() => this.leaveEntry()).start(streamCleanUpTime) : undefined;
    void this.#producer.stop(reason).then(() => {
      timer?.stop();
      this.#finish(Status.Rejected, reason);
    });
  }
}
