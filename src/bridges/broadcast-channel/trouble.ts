/** Shows why messages are being lost: once for each spell of failures, since heartbeats would repeat it every second. */
export class Trouble {
  readonly #consequence: string;
  #isReported = false;

  constructor(consequence: string) {
    this.#consequence = consequence;
  }

  report(cause: unknown): void {
    if (!this.#isReported) console.error(`portableChannels: ${this.#consequence}`, cause);
    this.#isReported = true;
  }

  end(): void {
    this.#isReported = false;
  }
}
