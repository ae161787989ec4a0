import { ApiRegistry } from '../registry/apis.js';
import { TopicIndex } from '../registry/topic-index.js';
import { Groups } from '../support/groups.js';
import { EntryKind, type Route } from '../wire/protocol.js';
import { receiverKind } from '../wire/route.js';
import type { Entry } from './entry.js';

/** Every receiver that a context knows of, by id and by what it receives. */
export class Table {
  readonly entries = new Map<number, Entry>();
  readonly apis = new ApiRegistry<Entry>();
  readonly responders = new Groups<Entry>();
  readonly topics = new TopicIndex<Entry>();

  /** Rises with every change. */
  version = 0;

  add(entry: Entry): void {
    this.version++;
    this.entries.set(entry.id, entry);
    if (entry.kind !== EntryKind.Subscriber) return this.#byName(entry.kind).add(entry.name, entry);
    // An answer topic holds a request's parameter, which is no pattern whatever it looks like.
    for (const pattern of entry.names) this.topics.add(pattern, entry, entry.answers === undefined ? undefined : true);
  }

  remove(entry: Entry): void {
    this.version++;
    this.entries.delete(entry.id);
    if (entry.kind === EntryKind.Subscriber) this.narrow(entry, []);
    else this.#byName(entry.kind).remove(entry.name, entry);
  }

  /** Takes a subscription off all patterns but these. */
  narrow(entry: Entry, kept: readonly string[]): void {
    this.version++;
    const stays = new Set(kept);
    for (const pattern of entry.names) if (!stays.has(pattern)) this.topics.remove(pattern, entry);
  }

  /** In the order in which they were added. */
  candidates(route: Route): Iterable<Entry> {
    const kind = receiverKind(route);
    return kind === EntryKind.Subscriber ? this.topics.matching(route.name) : this.#byName(kind).of(route.name);
  }

  #byName(kind: EntryKind): Groups<Entry> {
    return kind === EntryKind.Implementation ? this.apis.implementations : this.responders;
  }
}
