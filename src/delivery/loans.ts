import { onAbort } from '../support/abort.js';
import { isFunction } from '../support/values.js';
import type { Lendable, Lender } from '../wire/pack.js';
import { EntryKind, Op } from '../wire/protocol.js';
import { Entry, nextId } from './entry.js';
import type { Peer } from './peer.js';

/** The callbacks and signals that one delivery has lent over its link. They live exactly as long as it does. */
export class Loans implements Lender {
  readonly items: Lendable[] = [];
  readonly #peer: Peer;
  readonly #callId: number;
  readonly #endings: (() => void)[] = [];

  constructor(peer: Peer, callId: number) {
    this.#peer = peer;
    this.#callId = callId;
  }

  lend(item: Lendable): number {
    const peer = this.#peer;
    this.items.push(item);
    if (isFunction(item)) {
      const entry = new Entry(EntryKind.Callback, [''], peer.router.self);
      entry.run = (_, args) => item(...args);
      peer.lent.set(entry.id, entry);
      this.#endings.push(() => peer.lent.delete(entry.id));
      return entry.id;
    }
    const loan = nextId();
    let isTold = false;
    const tell = (): void => {
      if (!item.aborted || isTold) return;
      isTold = true;
      peer.sendReason(Op.Signal, this.#callId, loan, 0, item.reason);
    };
    // The same signal may be ending the whole call, and its watcher for that may have come first.
    this.#endings.push(onAbort(item, tell), tell);
    return loan;
  }

  end(): void {
    for (const ending of this.#endings.splice(0)) ending();
  }
}
