import { Status } from '../../protocol/protocol.js';
import { dropMarks } from '../../protocol/values/transfer.js';
import { ignore } from '../../support/values.js';
import { CreditStream } from './credit-stream.js';
import type { StreamSource } from './source.js';

/** Reads a stream of this context into a stream, as far as the stream has credit. */
export class Producer {
  readonly stream: CreditStream;
  readonly #ended: (status: Status, error?: unknown) => void;
  readonly #discard: (item: unknown) => void;
  /** Missing once the stream has ended or been stopped. */
  #source: StreamSource | undefined;
  #isPumping = false;

  /** `cancel`: the consumer has left. `ended`: the stream is complete, or has failed. `discard`: a value reaches nobody. */
  constructor(
    source: StreamSource,
    cancel: (reason: unknown) => void,
    ended: (status: Status, error?: unknown) => void,
    discard: (item: unknown) => void = dropMarks,
  ) {
    this.#discard = discard;
    this.#source = source;
    this.#ended = ended;
    this.stream = new CreditStream(() => {
      if (!this.#isPumping) this.#pump().catch((error: unknown) => this.#end(Status.Rejected, error));
    }, cancel);
  }

  /** Resolves when the stream has stopped. Nobody is left to hear of a failure: one that honours its signal throws that. */
  async stop(reason: unknown): Promise<void> {
    const source = this.#source;
    this.#source = undefined;
    await source?.stop(reason).catch(ignore);
  }

  async #pump(): Promise<void> {
    this.#isPumping = true;
    while (this.stream.credit > 0 && this.#source) {
      const { done, value } = await this.#source.next();
      // What a generator returns is no item, and reaches nobody.
      if (done || !this.#source) this.#discard(value);
      else this.stream.push(value);
      if (done) this.#end(Status.Fulfilled);
      // Lets the item be posted before the stream starts on the next.
      await Promise.resolve();
    }
    this.#isPumping = false;
  }

  #end(status: Status, error?: unknown): void {
    this.#source = undefined;
    this.#ended(status, error);
  }
}
