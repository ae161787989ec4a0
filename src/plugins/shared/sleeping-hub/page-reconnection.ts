import type { Link } from '../../../protocol/link.js';
import { ChildStep, Op } from '../../../protocol/protocol.js';
import { soon } from '../../../support/clock.js';

/** A page and its children, on their way back to a woken hub. A child can start only once its parent is there. */
export class PageReconnection {
  readonly #onComplete: () => void;
  /** The links that may still announce children or entries. */
  readonly #arriving = new Set<Link>();
  /** For each link, the ids of the children that it has announced. */
  readonly #childIds = new Map<Link, Set<number>>();

  constructor(onComplete: () => void) {
    this.#onComplete = onComplete;
  }

  add(link: Link): void {
    const children = new Set<number>();

    this.#arriving.add(link);
    this.#childIds.set(link, children);
    link.listen(Op.Child, (message, step) => {
      if (step === ChildStep.Open) children.add(message.id);
      else if (step === ChildStep.Close) children.delete(message.id);
    });
    const arrived = (): void => {
      this.#arriving.delete(link);
      this.#review();
    };
    // A spoke announces its children on hearing that it is connected, and so before it answers a later ping.
    link.whenSynced(() => soon(() => link.ping(arrived)));
    link.cleanups.push(() => {
      this.#childIds.delete(link);
      this.#arriving.delete(link);
    });
  }

  #review(): void {
    const children = [...this.#childIds.values()].reduce((sum, { size }) => sum + size, 0);
    if (this.#arriving.size === 0 && children === this.#childIds.size - 1) this.#onComplete();
  }
}
