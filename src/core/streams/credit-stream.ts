import type { Status } from '../../protocol/protocol.js';

/** A producer never gets more credit than this, whatever its consumer asks for. */
export const maxCredit = 4096;

export interface StreamSink {
  item(value: unknown): void;
  /** `Fulfilled`: the stream is complete. `Rejected`: its producer failed. `Failed`: its consumer's side ended it. */
  end(status: Status, error?: unknown): void;
}

/** A stream on its way. Relays pass credit up and items down without a buffer, so only the consumer's bound counts. */
export class CreditStream {
  sink: StreamSink | undefined;
  /** Items asked for and not yet given. */
  credit = 0;
  readonly stop: (reason: unknown) => void;
  readonly #onCredit: (count: number) => void;

  constructor(onCredit: (count: number) => void, stop: (reason: unknown) => void) {
    this.#onCredit = onCredit;
    this.stop = stop;
  }

  pull(count: number): void {
    const granted = Math.min(count, maxCredit - this.credit);
    this.credit += granted;
    this.#onCredit(granted);
  }

  push(value: unknown): void {
    this.credit--;
    this.sink?.item(value);
  }
}
