import { ignore, isThenable } from '../support/values.js';
import { Status, Verb } from '../wire/protocol.js';
import { isService } from '../wire/route.js';
import { Delivery } from './delivery.js';
import { ReceiverLost } from './failures.js';
import { Flow } from './flow.js';
import { runEntry, within, type Invocation } from './invocation.js';
import { isStream, openStream, type StreamSource } from './stream-source.js';

/** Runs a receiver of this context, and the stream that it returns. */
export class LocalDelivery extends Delivery implements Invocation {
  controller: AbortController | undefined;
  interrupted: { reason: unknown } | undefined;
  #isRunning = false;
  #source: StreamSource | undefined;

  start(): void {
    const { call } = this;
    if (this.closed) return;
    if (!this.entry.takes(call.route)) return this.answer(Status.Gone);
    this.#isRunning = true;
    let result: unknown;
    try {
      result = within(this, runEntry);
      // A race is decided only once all have started.
      if (isThenable(result) || (call.route.verb === Verb.First && call.deliveries.length > 1)) {
        return void Promise.resolve(result).then(
          (value) => this.#returned(value),
          (error: unknown) => this.#threw(error),
        );
      }
    } catch (error) {
      return this.#threw(error);
    }
    this.#returned(result);
  }

  protected interrupt(reason: unknown): boolean {
    this.interrupted = { reason };
    this.controller?.abort(reason);
    this.#stopStream(reason);
    return this.#isRunning;
  }

  #threw(error: unknown): void {
    if (error instanceof ReceiverLost) this.#finish(Status.Lost, error.cause);
    else this.#finish(Status.Rejected, error);
  }

  #finish(status: Status, value: unknown): void {
    this.#isRunning = false;
    if (this.closed) this.freeSlot();
    else this.answer(status, value);
  }

  #returned(value: unknown): void {
    try {
      if (isService(this.call.route) && isStream(value) && this.#mustRun(value)) this.#source = openStream(value);
    } catch (error) {
      return this.#threw(error);
    }
    if (!this.#source) this.#finish(Status.Fulfilled, value);
    else if (this.interrupted) this.#stopStream(this.interrupted.reason);
    else this.answer(Status.Fulfilled, this.addFlow(this.position, this.#produce(this.#source)));
  }

  /** Within a context a stream passes by reference like any value, unless something depends on when it ends. */
  #mustRun(stream: object): boolean {
    const isWatched = this.closed || this.holdsSlot || this.controller !== undefined;
    return isWatched || !this.call.passesStreams() || !(Symbol.asyncIterator in stream);
  }

  #produce(source: StreamSource): Flow {
    let isPumping = false;
    let hasBegun = false;
    const end = (status: Status, error?: unknown): void => {
      this.#source = undefined;
      this.endFlow(this.position, status, error);
    };
    const pump = async (): Promise<void> => {
      isPumping = true;
      while (flow.credit > 0 && this.#source) {
        // A generator's body begins with its first read, and may ask for `currentCall()` then.
        const read = hasBegun ? source.next() : within(this, () => source.next());
        hasBegun = true;
        const { done, value } = await read;
        if (done) end(Status.Fulfilled);
        else if (this.#source) flow.push(value);
        // Lets the item be posted before the producer starts on the next.
        await Promise.resolve();
      }
      isPumping = false;
    };
    const flow = new Flow(
      () => void (isPumping || pump().catch((error: unknown) => end(Status.Rejected, error))),
      (reason) => this.cancel(reason),
    );
    return flow;
  }

  #stopStream(reason: unknown): void {
    const source = this.#source;
    this.#source = undefined;
    // Nobody is left to hear of a failure to stop: a producer that honours its signal throws just that.
    void source
      ?.stop(reason)
      .catch(ignore)
      .then(() => this.#finish(Status.Rejected, reason));
  }
}
