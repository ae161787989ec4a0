import type { HubRouter } from '../../plugin-api.js';
import { Timer } from '../../support/clock.js';
import { ignore } from '../../support/values.js';
import { watchLock, webLocks } from '../../transport/locks.js';
import type { ContextInfo } from '../../types/results.js';

/** How long a woken worker waits for its pages, in milliseconds. */
const maxWait = 1000;

/** A woken worker's wait for the pages that were connected. Sends reach its own receivers meanwhile, and the pages' after. */
export class WakeUp {
  readonly done: Promise<void>;
  isOver = false;
  readonly #cleanups: (() => void)[];
  /** The lock names of the pages to wait for. Unset until the locks have been listed. */
  #expected: string[] | undefined;
  readonly #accountedFor = new Set<string>();

  /** The names of the pages' locks start with `prefix`. */
  constructor(router: HubRouter, prefix: string) {
    const timer = new Timer(() => this.end()).start(maxWait);
    const isOfPage = (context?: ContextInfo): boolean =>
      context?.parent ? isOfPage(router.contexts.get(context.parent)) : context?.clientId !== undefined;
    router.gate.close(this, isOfPage);
    this.#cleanups = [() => router.gate.open(this), () => timer.stop()];
    this.done = new Promise((resolve) => this.#cleanups.push(resolve));
    const expect = (snapshot?: LockManagerSnapshot | void): void => {
      if (this.isOver) return;
      this.#expected = (snapshot?.held ?? []).map(({ name }) => name!).filter((name) => name.startsWith(prefix));
      for (const lock of this.#expected) this.#cleanups.push(watchLock(lock, () => this.accountFor(lock)));
      this.#review();
    };
    void Promise.resolve(webLocks()?.query()).catch(ignore).then(expect);
  }

  /** Notes that the page with this lock is back with its entries and its children, or has gone. */
  accountFor(lock: string): void {
    if (this.isOver) return;
    this.#accountedFor.add(lock);
    this.#review();
  }

  end(): void {
    this.isOver = true;
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
  }

  #review(): void {
    if (this.#expected?.every((lock) => this.#accountedFor.has(lock))) this.end();
  }
}
