import type { HubRouter } from '../../../plugin-api.js';
import { Timer } from '../../../support/clock.js';
import { ignore } from '../../../support/values.js';
import { watchLock, webLocks } from '../../../transport/locks.js';
import type { ContextInfo } from '../../../types/results.js';

/** How long a woken hub waits for its pages, in milliseconds. */
const maxWait = 1000;

/** A woken hub's wait for the pages that were connected. Sends reach its own receivers meanwhile, and the pages' after. */
export class WakeUp {
  readonly done: Promise<void>;
  isOver = false;
  readonly #cleanups: (() => void)[];
  /** The names of the pages to wait for. Unset until the locks have been listed. */
  #expected: string[] | undefined;
  readonly #accountedFor = new Set<string>();

  /** The names of the pages' locks start with `prefix`. `others` names the pages to wait for that hold no lock. */
  constructor(
    router: HubRouter,
    prefix: string,
    isPage: (context: ContextInfo) => boolean,
    others?: Promise<readonly string[]>,
  ) {
    const timer = new Timer(() => this.end()).start(maxWait);
    const isOfPage = (context?: ContextInfo): boolean =>
      context?.parent ? isOfPage(router.contexts.get(context.parent)) : context !== undefined && isPage(context);
    router.gate.close(this, isOfPage);
    this.#cleanups = [() => router.gate.open(this), () => timer.stop()];
    this.done = new Promise((resolve) => this.#cleanups.push(resolve));
    void Promise.all([webLocks()?.query().catch(ignore), others]).then(([snapshot, unlocked = []]) => {
      if (this.isOver) return;
      const locks = (snapshot?.held ?? []).map(({ name }) => name!).filter((name) => name.startsWith(prefix));
      for (const lock of locks) this.#cleanups.push(watchLock(lock, () => this.accountFor(lock)));
      this.#expected = [...locks, ...unlocked];
      this.#review();
    });
  }

  /** Notes that the page of this name is back with its entries and its children, or has gone. */
  accountFor(name: string): void {
    if (this.isOver) return;
    this.#accountedFor.add(name);
    this.#review();
  }

  end(): void {
    this.isOver = true;
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
  }

  #review(): void {
    if (this.#expected?.every((name) => this.#accountedFor.has(name))) this.end();
  }
}
