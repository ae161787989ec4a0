import type { Link } from '../../protocol/link.js';
import { Op, type Route } from '../../protocol/protocol.js';
import type { Lendable, Lender } from '../../protocol/values/pack.js';
import { onAbort } from '../../support/abort.js';
import { nextNumber } from '../../support/order.js';
import { isFunction } from '../../support/values.js';

/** The callbacks and signals that one delivery has lent over its link. They live exactly as long as it does. */
export class Loans implements Lender {
  readonly items: Lendable[] = [];
  readonly #link: Link;
  readonly #callId: number;
  readonly #endings: (() => void)[] = [];

  readonly #route: Route;

  constructor(link: Link, callId: number, route: Route) {
    this.#route = route;
    this.#link = link;
    this.#callId = callId;
  }

  lend(item: Lendable): number {
    const { lent, outbox } = this.#link;
    const loan = nextNumber();
    this.items.push(item);
    if (isFunction(item)) {
      lent.set(loan, item);
      this.#endings.push(() => lent.delete(loan));
      return loan;
    }
    let isTold = false;
    const tell = (): void => {
      if (!item.aborted || isTold) return;
      isTold = true;
      outbox.sendReason(this.#link.errorForPeer(item.reason, this.#route), Op.Signal, this.#callId, loan);
    };
    // The same signal may be ending the whole call, and its watcher for that may have come first.
    this.#endings.push(onAbort(item, tell), tell);
    return loan;
  }

  end(): void {
    for (const ending of this.#endings.splice(0)) ending();
  }
}
