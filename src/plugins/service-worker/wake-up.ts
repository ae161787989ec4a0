import { GateState } from '../../core/scheduler/gate.js';
import type { HubRouter } from '../../hub/hub-router.js';
import { Timer } from '../../support/clock.js';
import { ignore } from '../../support/values.js';
import { watchLock, webLocks } from '../../transport/locks.js';
import type { ContextInfo } from '../../types/results.js';

const maxWait = 1000;

/** Keeps the gate closed until the returned function is called. `joinTabs` works the same gate, and is heeded after. */
function holdGate(router: HubRouter): () => void {
  const { gate } = router;
  const [open, close] = [gate.open.bind(gate), gate.close.bind(gate)];
  const isOfPage = (context?: ContextInfo): boolean =>
    context?.parent ? isOfPage(router.contexts.get(context.parent)) : context?.clientId !== undefined;
  let isHeldByTabs = gate.state === GateState.Closed;
  close();
  router.isAwaited = ({ context }) => isOfPage(context);
  gate.open = () => void (isHeldByTabs = false);
  gate.close = () => void (isHeldByTabs = true);
  return () => {
    gate.open = open;
    gate.close = close;
    gate.whenOpen(() => (router.isAwaited = undefined), Infinity);
    if (!isHeldByTabs) open();
  };
}

/** A woken worker's wait for the pages that were connected. Sends reach its own receivers meanwhile, and the pages' after. */
export class WakeUp {
  readonly done: Promise<void>;
  isOver = false;
  readonly #cleanups: (() => void)[];
  /** By the names of their locks. */
  #expected: string[] | undefined;
  readonly #accountedFor = new Set<string>();

  /** The names of the pages' locks start with `prefix`. */
  constructor(router: HubRouter, prefix: string) {
    const timer = new Timer(() => this.end()).start(maxWait);
    this.#cleanups = [holdGate(router), () => timer.stop()];
    this.done = new Promise((resolve) => this.#cleanups.push(resolve));
    const expect = (snapshot?: LockManagerSnapshot | void): void => {
      if (this.isOver) return;
      this.#expected = (snapshot?.held ?? []).map(({ name }) => name!).filter((name) => name.startsWith(prefix));
      for (const lock of this.#expected) this.#cleanups.push(watchLock(lock, () => this.accountFor(lock)));
      this.#review();
    };
    void Promise.resolve(webLocks()?.query()).catch(ignore).then(expect);
  }

  /** That page is back with its entries and its children, or has gone. */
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
