import type { Route } from '../../protocol/protocol.js';
import type { ContextInfo } from '../../types/results.js';

// What references cost at a hub. A reference counts once in an account, however many exports and holds are charged there.

/** The entries of one attachment. */
export interface Account {
  entries: number;
  /** Throws `LIMIT_EXCEEDED`. */
  take(weight: number, route: Route, context: ContextInfo): void;
}

/** An account, with the call and the context that its errors name. */
export type Payer = readonly [Account, Route, ContextInfo];

/** For one reference: how many of its exports and holds are charged to each account. */
export type ChargeCounts = Map<Account, number>;

/** The accounts to which one export or hold is charged. */
export class Charges {
  readonly #counts: ChargeCounts;
  readonly #accounts = new Set<Account>();

  constructor(counts: ChargeCounts) {
    this.#counts = counts;
  }

  /** Throws `LIMIT_EXCEEDED`. */
  add(payers: readonly Payer[]): void {
    for (const [account, route, context] of payers) {
      if (this.#accounts.has(account)) continue;
      const count = this.#counts.get(account) ?? 0;
      if (count === 0) account.take(1, route, context);
      this.#counts.set(account, count + 1);
      this.#accounts.add(account);
    }
  }

  clear(): void {
    for (const account of this.#accounts) {
      const count = this.#counts.get(account)! - 1;
      if (count > 0) this.#counts.set(account, count);
      else {
        this.#counts.delete(account);
        account.entries--;
      }
    }
    this.#accounts.clear();
  }
}
