import type { Call } from '../core/calls/call.js';
import type { Runtime } from '../core/calls/runtime.js';
import { Service, type TableEntry } from '../core/table/entry.js';
import type { TableWatcher } from '../core/table/table.js';
import { Timer } from '../support/clock.js';
import { Groups } from '../support/groups.js';

/** A context that is busy must not hold up the others for longer, in milliseconds. */
const maxWait = 250;

/**
 * Calls that were on their way to a receiver as it withdrew come back unrun, a little after the news. Until its context
 * has read all that was sent to it, younger calls give way to them.
 */
export class ReturningCalls implements TableWatcher {
  /** The receivers whose calls may still come back, by API or topic. */
  readonly #withdrawn = new Groups<Service>();
  readonly #runtime: Runtime;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  entryRemoved(entry: TableEntry): void {
    const { link, name } = entry;
    if (!(entry instanceof Service) || entry.load === 0 || !link || link.ended) return;
    const done = (): void => {
      timer.stop();
      this.#withdrawn.remove(name, entry);
      this.#runtime.scheduler.wake(name);
    };
    const timer = new Timer(done).start(maxWait, false);
    this.#withdrawn.add(name, entry);
    link.ping(done);
  }

  /** A new call that would neither wait nor go to the same context has no order to keep with them. */
  mustWaitFor(call: Call, chosen: Service): boolean {
    const { name } = chosen;
    if (this.#withdrawn.size === 0) return false;
    // One that has come back itself may have older ones behind it.
    const waits = this.#runtime.scheduler.queues.has(name) || call.parts.length > 0;
    return [...this.#withdrawn.of(name)].some(
      ({ kind, context }) => kind === chosen.kind && (waits || context.id === chosen.context.id),
    );
  }
}
