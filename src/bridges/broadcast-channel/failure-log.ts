/**
 * Logs why messages are being lost. It logs once until it is reset, since heartbeats would repeat a failure every
 * second.
 */
export class FailureLog {
  readonly #consequence: string;
  #isReported = false;

  constructor(consequence: string) {
    this.#consequence = consequence;
  }

  report(cause: unknown): void {
    if (!this.#isReported) console.error(`portableChannels: ${this.#consequence}`, cause);
    this.#isReported = true;
  }

  reset(): void {
    this.#isReported = false;
  }
}
