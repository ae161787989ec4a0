// The kinds of receiver. Each lives either in this context or behind a link.
import type { Link } from '../../protocol/link.js';
import { EntryKind, type EntryDescription, type Route } from '../../protocol/protocol.js';
import { nextNumber } from '../../support/order.js';
import type { ContextInfo } from '../../types/results.js';
import { matches } from '../registry/patterns.js';
import { RetainedHistory } from './retained-history.js';

/** As it is, a lent callback or a spoke's gateway; the kinds that a table holds have more. */
export class Entry {
  /** Rises with time, and so gives the order of results. */
  readonly id = nextNumber();
  readonly kind: EntryKind;
  readonly context: ContextInfo;
  /** Set for a receiver in another context: the link that leads there, and below it the id that the entry has there. */
  readonly link: Link | undefined;
  readonly remoteId: number;
  /** Set for a receiver in this context: runs it. */
  run: ((route: Route, args: unknown[]) => unknown) | undefined;
  removed = false;
  onRemove: (() => void) | undefined;

  constructor(kind: EntryKind, context: ContextInfo, link?: Link, remoteId = 0) {
    this.kind = kind;
    this.context = context;
    this.link = link;
    this.remoteId = remoteId;
  }

  /** A delivery to it has been made. One call of `deliveryStopped` follows, when the receiver's work has ended. */
  deliveryStarted?(): void;
  deliveryStopped?(): void;
  /** For a receiver here that wants to know how each of its calls fares. `proceed` runs the middleware and the receiver. */
  receive?(route: Route, proceed: () => unknown): unknown;
  /** The error for a call that was fixed on this entry, and found it gone. */
  goneError?(route: Route): unknown;
}

const noMethods: ReadonlySet<string> = new Set();

/** An implementation or a responder. */
export class Service extends Entry {
  declare readonly kind: EntryKind.Implementation | EntryKind.Responder;
  /** The API or the request topic. */
  readonly name: string;
  methods = noMethods;
  concurrency = Infinity;
  /** Above 0 if it is replaced once it gets stuck: the most milliseconds from abandoning a call to having its successor. */
  recoveryTime = 0;
  /** Calls in flight. */
  load = 0;
  /** Those of them that count against `concurrency`, and abandoned ones that still run. */
  slots = 0;
  /** A number that rises each time that this receiver is chosen, so that equals take turns. */
  turn = 0;
  /** When this receiver last took a call that had waited. */
  movedAt = -Infinity;

  constructor(kind: Service['kind'], name: string, context: ContextInfo, link?: Link, remoteId?: number) {
    super(kind, context, link, remoteId);
    this.name = name;
  }

  describe(): EntryDescription {
    return { kind: this.kind, names: [this.name], methods: [...this.methods], concurrency: this.concurrency };
  }
}

export class Subscription extends Entry {
  declare readonly kind: EntryKind.Subscriber;
  /** Only the table changes the patterns, since it indexes them. */
  readonly patterns: Set<string>;
  /** The first pattern, by which errors name the subscription. */
  readonly name: string;
  /** The application's function, by which `unsubscribe` finds the subscription. */
  callback: unknown;
  /** Set for a subscription of `once`, and true until it has had its message. */
  once: boolean | undefined;
  /** The topics on which its answer counts; all, if missing. */
  respondsTo: readonly string[] | undefined;
  /** Set if it only listens for the answer to a request: that request's topic. */
  answers: string | undefined;
  /** Other tabs are not to know of it. */
  isPrivate = false;
  /** Made when the subscription first meets a retained message. */
  history: RetainedHistory | undefined;

  constructor(patterns: readonly string[], context: ContextInfo, link?: Link, remoteId?: number) {
    super(EntryKind.Subscriber, context, link, remoteId);
    this.patterns = new Set(patterns);
    this.name = patterns[0]!;
  }

  describe(): EntryDescription {
    return { kind: this.kind, names: [...this.patterns], methods: [], concurrency: Infinity };
  }

  /** Notes that retained messages may be on their way to the subscription, until `endReplays`. */
  awaitReplays(): void {
    (this.history ??= new RetainedHistory()).overtaken ??= new Set();
  }

  endReplays(): void {
    if (this.history?.last.size) this.history.overtaken = undefined;
    else this.history = undefined;
  }
}

/** What a table holds. */
export type TableEntry = Service | Subscription;

export function serviceBehind(link: Link, remoteId: number, description: EntryDescription): Service {
  const { kind, names, methods, concurrency, context = link.context } = description;
  const service = new Service(kind as Service['kind'], names[0]!, context, link, remoteId);
  service.methods = new Set(methods);
  service.concurrency = concurrency;
  service.recoveryTime = description.recoveryTime ?? 0;
  return service;
}

export function entryBehind(link: Link, remoteId: number, description: EntryDescription): TableEntry {
  const { kind, names, respondsTo, answers, context = link.context } = description;
  if (kind !== EntryKind.Subscriber) return serviceBehind(link, remoteId, description);
  return Object.assign(new Subscription(names, context, link, remoteId), { respondsTo, answers });
}

/** Whether a publisher waits for it. */
export function responds({ respondsTo }: Subscription, topic: string): boolean {
  return respondsTo?.some((pattern) => matches(pattern, topic)) ?? true;
}
