import type { ContextInfo } from '../../types/results.js';
import { preview } from './preview.js';

const capacity = 500;

/** A row of the log: a delivery, a send that no receiver got, or a context that failed to start. */
export interface LogEntry {
  readonly kind: string;
  readonly name: string;
  /** `aborted`: its caller no longer wanted it, which is no failure. */
  readonly status: 'fulfilled' | 'rejected' | 'aborted' | 'undelivered';
  readonly from?: ContextInfo;
  readonly to?: ContextInfo;
  readonly duration?: number;
  readonly reason?: unknown;
  /** How often the same has been undelivered, with no other failure between. */
  times?: number;
}

/** The latest of what is added, in constant space. */
class Ring {
  readonly #items: LogEntry[] = [];
  #next = 0;

  get newest(): LogEntry | undefined {
    return this.#items.at(this.#next - 1);
  }

  add(entry: LogEntry): void {
    this.#items[this.#next] = entry;
    this.#next = (this.#next + 1) % capacity;
  }

  newestFirst(): LogEntry[] {
    return [...this.#items.slice(this.#next), ...this.#items.slice(0, this.#next)].toReversed();
  }
}

function repeats(entry: LogEntry, previous: LogEntry): boolean {
  return (
    entry.status === 'undelivered' &&
    (['status', 'kind', 'name', 'from'] as const).every((key) => entry[key] === previous[key]) &&
    preview(entry.reason) === preview(previous.reason)
  );
}

/**
 * The log. Failures are kept apart as well, so that a burst of successes does not wash them away, and a flood of equal
 * refusals takes one row.
 */
export class Traffic {
  deliveries = 0;
  failed = 0;
  /** Goes up with each entry. */
  version = 0;
  #all = new Ring();
  #failures = new Ring();

  add(entry: LogEntry): void {
    this.version++;
    if (entry.to) this.deliveries++;
    if (entry.status === 'fulfilled' || entry.status === 'aborted') return this.#all.add(entry);
    this.failed++;
    const previous = this.#failures.newest;
    if (previous && repeats(entry, previous)) {
      previous.times = (previous.times ?? 1) + 1;
      return;
    }
    this.#all.add(entry);
    this.#failures.add(entry);
  }

  latest(failuresOnly: boolean): LogEntry[] {
    return (failuresOnly ? this.#failures : this.#all).newestFirst();
  }

  clear(): void {
    this.deliveries = this.failed = this.version = 0;
    this.#all = new Ring();
    this.#failures = new Ring();
  }
}
