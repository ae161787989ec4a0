import type { Home } from '../core/calls/home.js';
import { Timer } from '../support/clock.js';
import { Groups } from '../support/groups.js';
import { Service, type Listed } from '../core/table/entry.js';
import type { TableWatcher } from '../core/table/table.js';

/** A context that is busy must not hold up the others for longer, in milliseconds. */
const patience = 250;

/**
 * Calls that were on their way to a receiver as it withdrew come back unrun, a little after the news. Until its context
 * has read all that was sent to it, younger calls give way to them.
 */
export class Returns implements TableWatcher {
  /** By API or topic. */
  readonly #withdrawn = new Groups<Service>();
  readonly #home: Home;

  constructor(home: Home) {
    this.#home = home;
  }

  entryRemoved(entry: Listed): void {
    const { link, name } = entry;
    if (!(entry instanceof Service) || entry.load === 0 || !link || link.ended) return;
    const done = (): void => {
      timer.stop();
      this.#withdrawn.remove(name, entry);
      this.#home.scheduler.wake(name);
    };
    const timer = new Timer(done).start(patience, false);
    this.#withdrawn.add(name, entry);
    link.ping(done);
  }

  /** A call that would neither wait nor go to the same context has no order to keep with them. */
  mayOvertake(chosen: Service): boolean {
    const { name } = chosen;
    if (this.#withdrawn.size === 0) return false;
    const waits = this.#home.scheduler.queues.has(name);
    return [...this.#withdrawn.of(name)].some(
      ({ kind, context }) => kind === chosen.kind && (waits || context.id === chosen.context.id),
    );
  }
}
