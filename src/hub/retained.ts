import type { Call, Dispatcher } from '../core/calls/call.js';
import { Emission } from '../core/calls/emission.js';
import { Payload } from '../core/calls/payload.js';
import { insertName, removeName, topicsMatching, type SegmentTree } from '../core/registry/segment-tree.js';
import type { ValueTable } from '../core/sealing/value-table.js';
import { isAddressed } from '../core/table/choice.js';
import type { Subscription } from '../core/table/entry.js';
import { Op, Purpose, Verb } from '../protocol/protocol.js';
import { snapshot } from '../protocol/values/pack.js';
import { nextNumber } from '../support/order.js';
import type { ContextInfo } from '../types/results.js';
import type { Quota } from './limits.js';
import { dated, type Version } from './version.js';

export interface RetainedMessage {
  readonly route: Version;
  readonly publisher: ContextInfo;
  readonly args: readonly unknown[];
  /** Set if the arguments hold encoded values. They are kept sealed, so the hub needs none of their codecs. */
  readonly table?: ValueTable;
  /** The quota against which the message counts. */
  readonly quota?: Quota;
}

interface Kept extends RetainedMessage {
  /** The message's place in the order of arrival, among all topics. */
  readonly order: number;
}

/** The last retained message of each topic. */
export class Retained {
  readonly messages = new Map<string, Kept>();
  /** When topics were cleared, for as long as another tab might bring their messages back. */
  readonly clearances = new Map<string, Version>();
  /** Rises with every change. */
  changes = 0;
  readonly #runtime: Dispatcher;
  readonly #topics: SegmentTree = {};

  constructor(runtime: Dispatcher) {
    this.#runtime = runtime;
  }

  versionOf(topic: string): Version | undefined {
    return this.messages.get(topic)?.route ?? this.clearances.get(topic);
  }

  /** Keeps a message that is being delivered. One of this tab gets its date here. Throws a refusal. */
  keep(call: Call, quota?: Quota): void {
    const { route, caller, payload } = call;
    const [args, table] = payload.copy(this.#runtime, route);
    const version = route.time === undefined ? dated(route, this.versionOf(route.name)) : (route as Version);
    this.set({ route: version, publisher: caller, args, table, quota });
    call.route = version;
    // Later subscribers will have it, whatever becomes of the call.
    call.mayHaveRun = true;
  }

  set(message: RetainedMessage): void {
    const { route, quota, publisher } = message;
    const { name } = route;
    const previous = this.messages.get(name);
    if (quota !== previous?.quota) {
      quota?.take(1, name, publisher);
      if (previous?.quota) previous.quota.entries--;
    }
    this.changes++;
    if (!previous) insertName(this.#topics, name);
    this.clearances.delete(name);
    this.messages.set(name, {
      ...message,
      route: { ...route, verb: Verb.Emit, purpose: Purpose.Replay },
      order: nextNumber(),
    });
  }

  delete(topic: string): void {
    const message = this.messages.get(topic);
    if (!message) return;
    if (message.quota) message.quota.entries--;
    this.changes++;
    this.messages.delete(topic);
    removeName(this.#topics, topic);
    // Subscriptions remember what they have heard, in their own contexts too.
    const { table, self } = this.#runtime;
    const links = Array.from(table.topics.matching(topic), ({ link, context }) => context.tab === self.tab && link);
    for (const link of new Set(links)) if (link) link.outbox.send(Op.ClearRetained, 0, topic);
    table.forgetRetained(topic);
  }

  /** Lists the messages of these topics, oldest first. */
  inOrder(topics: Iterable<string> = this.messages.keys()): RetainedMessage[] {
    return Array.from(topics, (topic) => this.messages.get(topic)!).sort((a, b) => a.order - b.order);
  }

  /** The sends that give a new subscription its messages. They are made now, so that later ones count as newer. */
  replaysFor(entry: Subscription, patterns: Iterable<string> = entry.patterns): Emission[] {
    if (this.messages.size === 0) return [];
    const topics = new Set([...patterns].flatMap((pattern) => topicsMatching(this.#topics, pattern)));
    return this.inOrder(topics).flatMap((message) => this.replay(message, entry) ?? []);
  }

  replay({ route, args, table, publisher }: RetainedMessage, entry: Subscription): Emission | undefined {
    if (!isAddressed(route, publisher, entry)) return undefined;
    const runtime = this.#runtime;
    // A link clones by itself; a subscriber here must not be able to change what is kept.
    const payload = Payload.arrived(entry.link ? [...args] : snapshot(args, runtime.errorClasses), table);
    return new Emission(runtime, route, payload, publisher, entry);
  }
}
