import { EntryKind, type Route } from '../../protocol/protocol.js';
import { isTopic, receiverKind } from '../../protocol/route.js';
import { Groups } from '../../support/groups.js';
import { ApiRegistry } from '../registry/apis.js';
import { TopicIndex } from '../registry/topic-index.js';
import type { Service, Subscription, TableEntry } from './entry.js';

/** Is told of each change, once it has been made. */
export interface TableWatcher {
  entryAdded?(entry: TableEntry): void;
  entryRemoved?(entry: TableEntry): void;
  /** It has gained patterns, or has other methods or another say in topics than before. */
  entryChanged?(entry: TableEntry): void;
  /** The subscription has lost these patterns, and has others left. */
  entryNarrowed?(entry: Subscription, patterns: readonly string[]): void;
}

/** Every receiver that a context knows of, by id and by what it receives. */
export class Table {
  readonly entries = new Map<number, TableEntry>();
  readonly apis = new ApiRegistry<Service>();
  readonly responders = new Groups<Service>();
  readonly topics = new TopicIndex<Subscription>();
  readonly watchers = new Set<TableWatcher>();
  /** Rises with every change. */
  version = 0;

  add(entry: TableEntry): void {
    this.version++;
    this.entries.set(entry.id, entry);
    if (entry.kind !== EntryKind.Subscriber) this.#services(entry.kind).add(entry.name, entry);
    // An answer topic holds a request's parameter, which is no pattern whatever it looks like.
    else if (entry.answers !== undefined) this.topics.literal.add(entry.name, entry);
    else for (const pattern of entry.patterns) this.topics.add(pattern, entry);
    for (const watcher of this.watchers) watcher.entryAdded?.(entry);
  }

  remove(entry: TableEntry): void {
    if (entry.removed) return;
    entry.removed = true;
    this.version++;
    this.entries.delete(entry.id);
    if (entry.kind !== EntryKind.Subscriber) this.#services(entry.kind).remove(entry.name, entry);
    else for (const pattern of entry.patterns) this.topics.remove(pattern, entry);
    for (const watcher of this.watchers) watcher.entryRemoved?.(entry);
    entry.onRemove?.();
  }

  /** Takes a subscription off these patterns. With its last it is removed. */
  narrow(entry: Subscription, patterns: Iterable<string>): void {
    const lost = [...new Set(patterns)].filter((pattern) => entry.patterns.has(pattern));
    if (lost.length === entry.patterns.size) return this.remove(entry);
    this.version++;
    for (const pattern of lost) {
      entry.patterns.delete(pattern);
      entry.history?.last.delete(pattern);
      this.topics.remove(pattern, entry);
    }
    for (const watcher of this.watchers) watcher.entryNarrowed?.(entry, lost);
  }

  /** Tells of a change to an entry's fields, and gives a subscription these further patterns. */
  change(entry: TableEntry, patterns: readonly string[] = []): void {
    this.version++;
    if (entry.kind === EntryKind.Subscriber) {
      for (const pattern of patterns) {
        entry.patterns.add(pattern);
        this.topics.add(pattern, entry);
      }
    }
    for (const watcher of this.watchers) watcher.entryChanged?.(entry);
  }

  /** Those of the route's API or topic, in the order in which they were added. */
  candidates(route: Route): Iterable<TableEntry> {
    return isTopic(route) ? this.topics.matching(route.name) : this.#services(receiverKind(route)).of(route.name);
  }

  /** Whether a call on this route is for the entry at all. */
  fits(entry: TableEntry, route: Route): boolean {
    const { name } = route;
    if (entry.removed || entry.kind !== receiverKind(route)) return false;
    if (entry.kind !== EntryKind.Subscriber) {
      return entry.name === name && (entry.kind === EntryKind.Responder || entry.methods.has(route.method));
    }
    if (entry.patterns.has(name)) return true;
    for (const pattern of this.topics.wildcardsMatching(name)) if (entry.patterns.has(pattern)) return true;
    return false;
  }

  /** The topic's retained message has been cleared. */
  forgetRetained(topic: string): void {
    for (const { history } of this.topics.matching(topic)) history?.last.delete(topic);
  }

  #services(kind: EntryKind): Groups<Service> {
    return kind === EntryKind.Implementation ? this.apis.implementations : this.responders;
  }
}
