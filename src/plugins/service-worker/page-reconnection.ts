import type { Link } from '../../protocol/link.js';
import { ChildStep } from '../../protocol/protocol.js';
import { soon } from '../../support/clock.js';
import { stopAll } from '../../support/functions.js';

/** A page and its children, on their way back to a woken worker. A child can start only once its parent is there. */
export class PageReconnection {
  readonly #onComplete: () => void;
  /** The links that may still announce children or entries. */
  readonly #arriving = new Set<Link>();
  /** For each link, the seats that it has opened for children. */
  readonly #childIds = new Map<Link, Set<number>>();

  constructor(onComplete: () => void) {
    this.#onComplete = onComplete;
  }

  add(link: Link): void {
    const seats = new Set<number>();
    const { onChild } = link;
    this.#arriving.add(link);
    this.#childIds.set(link, seats);
    link.onChild = (message, step, text) => {
      if (step === ChildStep.Open) seats.add(message.id);
      else if (step === ChildStep.Close) seats.delete(message.id);
      onChild!(message, step, text);
    };
    const arrived = (): void => {
      this.#arriving.delete(link);
      this.#review();
    };
    // It opens its seats on hearing that it is connected, and so before it answers a later ping.
    link.whenSynced = stopAll(link.whenSynced, () => soon(() => link.ping(arrived)));
    link.cleanups.push(() => {
      this.#childIds.delete(link);
      this.#arriving.delete(link);
    });
  }

  #review(): void {
    const seats = [...this.#childIds.values()].reduce((sum, { size }) => sum + size, 0);
    if (this.#arriving.size === 0 && seats === this.#childIds.size - 1) this.#onComplete();
  }
}
