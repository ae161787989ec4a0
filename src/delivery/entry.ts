import { matches } from '../registry/patterns.js';
import type { ContextInfo } from '../types/results.js';
import { EntryKind, Purpose, type EntryDescription, type Route } from '../wire/protocol.js';
import { receiverKind } from '../wire/route.js';
import type { Peer } from './peer.js';

let lastId = 0;
const noMethods: ReadonlySet<string> = new Set();

export function nextId(): number {
  return ++lastId;
}

/** A receiver: an implementation, a responder, a subscriber or a lent callback, here or behind a link. */
export class Entry {
  /** Rises with time, and so gives the order of results. */
  readonly id = nextId();
  readonly kind: EntryKind;
  readonly context: ContextInfo;
  /** The API, the request topic, or a subscription's patterns. Replaced, never changed. */
  names: readonly string[];
  methods = noMethods;
  concurrency = Infinity;
  removed = false;

  /** Set where it lives in this context. */
  run: ((route: Route, args: unknown[]) => unknown) | undefined;
  /** Set where it lives behind a link, with the id that it has there. */
  peer: Peer | undefined;
  remoteId = 0;
  /** Stands for whatever receivers the hub will find. */
  isGateway = false;

  /** Calls in flight. */
  load = 0;
  /** Those of them that count against `concurrency`, and abandoned ones that still run. */
  slots = 0;
  /** When it was last chosen, in choices. */
  turn = 0;
  /** When it last took a call from a queue. */
  movedAt = -Infinity;

  /** A subscriber's callback, by which `unsubscribe` finds it. */
  callback: unknown;
  once = false;
  /** A `once` that has had its message. */
  spent = false;
  /** It has lost patterns, perhaps since it was selected for a message. */
  isNarrowed = false;
  respondsTo: readonly string[] | undefined;
  answers: string | undefined;
  /** The stamp of the last retained message that it got on each topic. */
  seen: Map<string, string> | undefined;
  /** While retained messages may be on their way: the topics on which it got a newer one, and whether that was retained. */
  heard: Map<string, boolean> | undefined;
  onRemove: (() => void) | undefined;

  constructor(kind: EntryKind, names: readonly string[], context: ContextInfo) {
    this.kind = kind;
    this.names = names;
    this.context = context;
  }

  get name(): string {
    return this.names[0]!;
  }

  static behind(peer: Peer, remoteId: number, description: EntryDescription): Entry {
    const entry = new Entry(description.kind, description.names, description.context ?? peer.context);
    entry.peer = peer;
    entry.remoteId = remoteId;
    if (description.methods.length > 0) entry.methods = new Set(description.methods);
    entry.concurrency = description.concurrency;
    entry.respondsTo = description.respondsTo;
    entry.answers = description.answers;
    return entry;
  }

  describe(): EntryDescription {
    return { kind: this.kind, names: this.names, methods: [...this.methods], concurrency: this.concurrency };
  }

  /** Whether a call on this route is for it at all. */
  fits(route: Route): boolean {
    if (this.kind !== receiverKind(route)) return false;
    if (this.kind === EntryKind.Subscriber) return this.names.some((pattern) => matches(pattern, route.name));
    if (this.kind === EntryKind.Callback) return true;
    return this.name === route.name && (this.kind === EntryKind.Responder || this.methods.has(route.method));
  }

  /** Whether a publisher waits for it. */
  responds(topic: string): boolean {
    return this.respondsTo?.some((pattern) => matches(pattern, topic)) ?? true;
  }

  /** Asked just before a delivery. A retained message is taken once, and never after a newer one. */
  takes(route: Route): boolean {
    if (this.removed || (this.isNarrowed && !this.fits(route))) return false;
    if (this.kind !== EntryKind.Subscriber) return true;
    const { name, stamp, purpose } = route;
    const newer = purpose === Purpose.Replay ? this.heard?.get(name) : undefined;
    if (stamp !== undefined) {
      if (newer || this.seen?.get(name) === stamp) return false;
      (this.seen ??= new Map()).set(name, stamp);
    }
    if (purpose !== Purpose.Replay) this.heard?.set(name, stamp !== undefined);
    return newer === undefined;
  }
}
