import type { Call } from '../delivery/call.js';
import { nextId } from '../delivery/entry.js';
import { notCloneableError } from '../delivery/failures.js';
import type { RetainedMessage } from '../hub/retained.js';
import { createId } from '../support/values.js';
import type { Message } from '../wire/batch.js';
import { unpack } from '../wire/pack.js';
import { expect, parseContext, parseRoute } from '../wire/parse.js';
import { Op, Verb, type Route } from '../wire/protocol.js';
import { isTopic } from '../wire/route.js';
import type { TabGroup } from './tab-group.js';
import type { TabPeer } from './tab-peer.js';

const mostClearances = 10_000;

/** Any two hubs order two messages alike, so they converge whatever they hear first. */
function isNewer(route: Route, than: Route | undefined): boolean {
  return !than || route.time! > than.time! || (route.time === than.time && route.stamp! > than.stamp!);
}

/** Keeps the retained messages of shared topics the same in every tab. */
export class SharedRetained {
  readonly #group: TabGroup;
  /** When topics were cleared, so that a tab that was away does not bring their messages back. */
  readonly #clearances = new Map<string, Route>();
  /** While joining: topics published here, and the entries that existed by then, as the next entry id. */
  readonly #overtaken = new Map<string, number>();
  /** While joining: topics whose retained message waits in the backlog, which it must not overtake. */
  readonly #held = new Set<string>();

  constructor(group: TabGroup) {
    this.#group = group;
  }

  dispatched({ route, target }: Call): void {
    if (target || !isTopic(route)) return;
    if (this.#group.isJoining && this.#group.share.hasTopic(route.name)) {
      this.#overtaken.set(route.name, nextId());
      if (route.stamp) this.#held.add(route.name);
    } else if (route.stamp) this.#tellOf(route.name);
  }

  joined(): void {
    for (const topic of this.#held) this.#tellOf(topic);
    this.#held.clear();
    this.#overtaken.clear();
  }

  cleared(name: string): void {
    const { router, share, peers } = this.#group;
    if (!share.hasTopic(name)) return;
    const route: Route = {
      verb: Verb.Emit,
      name,
      method: '',
      timeout: 0,
      stamp: createId(),
      time: router.retained.tick(),
    };
    this.#noteClearance(route);
    for (const peer of peers) peer.outbox.send(Op.Retained, 0, route);
  }

  tellAll(peer: TabPeer): void {
    for (const route of this.#clearances.values()) peer.outbox.send(Op.Retained, 0, route);
    const messages = [...this.#group.router.retained.messages.values()].filter(
      ({ route }) => !this.#held.has(route.name),
    );
    for (const message of messages.toSorted((a, b) => a.route.time! - b.route.time!)) this.#tell(peer, message);
  }

  /** False for a retained message that has lost to a newer one while it travelled. */
  isCurrent(route: Route): boolean {
    if (route.time === undefined) return true;
    const { retained } = this.#group.router;
    retained.tick(route.time);
    const held = retained.messages.get(route.name);
    return !held || !isNewer(held.route, route);
  }

  receive(peer: TabPeer, { a, b, values, extras }: Message): void {
    const { router } = this.#group;
    const { retained } = router;
    const route = parseRoute(a);
    const { name } = route;
    expect(route.verb === Verb.Emit && route.stamp && route.time !== undefined);
    retained.tick(route.time);
    const isNews = isNewer(route, retained.messages.get(name)?.route) && isNewer(route, this.#clearances.get(name));
    if (!isNews || !this.#group.shares(route)) return;
    if (!b) {
      retained.delete(name);
      return this.#noteClearance(route);
    }
    const args = extras ? unpack(values, extras.marks, router.errorClasses) : values;
    const publisher = parseContext(b);
    try {
      peer.quota.checkName(name, peer.context);
      retained.set({ route, publisher, args, quota: peer.quota });
    } catch (error) {
      return peer.refuse(0, error);
    }
    // Subscriptions that have had it already know its stamp, and pass.
    const message = retained.messages.get(name)!;
    const firstEligible = this.#overtaken.get(name) ?? 0;
    for (const entry of Array.from(router.table.topics.matching(name))) {
      if (router.isInThisTab(entry) && entry.answers === undefined && entry.id > firstEligible)
        retained.replay(message, entry);
    }
  }

  #noteClearance(route: Route): void {
    const clearances = this.#clearances;
    clearances.delete(route.name);
    clearances.set(route.name, route);
    if (clearances.size > mostClearances) clearances.delete(clearances.keys().next().value!);
  }

  #tellOf(topic: string): void {
    const message = this.#group.router.retained.messages.get(topic);
    if (message) for (const peer of this.#group.peers) this.#tell(peer, message);
  }

  #tell(peer: TabPeer, { route, publisher, args }: RetainedMessage): void {
    if (!this.#group.shares(route)) return;
    try {
      peer.outbox.send(Op.Retained, 0, route, publisher, 0, 0, args);
    } catch (error) {
      this.#group.router.events.report(notCloneableError(route, 'args', error, peer.context));
    }
  }
}
