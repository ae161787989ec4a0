import {
  dated,
  isNewer,
  notCloneableError,
  type Call,
  type Guest,
  type HubObserver,
  type RetainedMessage,
  type ValueTable,
  type Version,
} from '../../plugin-api.js';
import type { Message } from '../../protocol/messages.js';
import { expect, parseContext, parseRoute } from '../../protocol/parse.js';
import { Op, Verb, type Route } from '../../protocol/protocol.js';
import { readValues } from '../../protocol/values/pack.js';
import { nextNumber } from '../../support/order.js';
import { createId, isCount, isListOf } from '../../support/values.js';
import { bucketCount, bucketOf, digestOf } from './digest.js';
import type { TabState } from './tab-state.js';

const maxClearances = 10_000;

/** Keeps the retained messages of shared topics the same in every tab. */
export class SharedRetained implements HubObserver {
  readonly #tab: TabState;
  /** While joining: topics with a message of this tab that was not retained, and when that was. */
  readonly #overtaken = new Map<string, number>();
  /** While joining: topics whose change is not told yet, since it must not overtake what waits; and how to call that off. */
  readonly #untold = new Map<string, () => void>();
  /** For each topic whose last change came from another tab: that tab, or `undefined` once it has gone. */
  readonly #origins = new Map<string, Guest | undefined>();

  constructor(tab: TabState) {
    this.#tab = tab;
  }

  shares(route: Route): boolean {
    return this.#tab.share.covers(route);
  }

  published({ name, stamp }: Route): void {
    const { share, isSettled, router } = this.#tab;
    // A subscriber may have retained something newer already.
    if (stamp) return stamp === router.retained.versionOf(name)?.stamp ? this.#changed(name) : undefined;
    if (!isSettled && share.hasTopic(name)) this.#overtaken.set(name, nextNumber());
  }

  clearing(name: string): void {
    const { router, share } = this.#tab;
    if (!share.hasTopic(name)) return;
    const route: Route = { verb: Verb.Emit, name, method: '', timeout: 0, stamp: createId() };
    this.#noteClearance(dated(route, router.retained.versionOf(name)));
    this.#changed(name);
  }

  joined(): void {
    this.#overtaken.clear();
  }

  tellAll(peer: Guest): void {
    const { retained } = this.#tab.router;
    const topics = [...retained.clearances.keys(), ...retained.inOrder().map(({ route }) => route.name)];
    for (const topic of topics) if (!this.#untold.has(topic)) this.#tell(topic, [peer]);
  }

  /** For a retained message that another tab delivers here. Returns false if it has lost to a newer one on its way. */
  admit(call: Call, peer: Guest): boolean {
    const route = call.route as Version;
    const { retained } = this.#tab.router;
    if (route.stamp === retained.versionOf(route.name)?.stamp) return true;
    if (!this.#isNews(route)) return false;
    // It is kept at once, since its tab may not live to tell of it.
    try {
      retained.keep(call, peer.quotaOf(call.caller));
      this.#origins.set(route.name, peer);
    } catch {
      // Past the limit, which is reported when that tab tells of it.
    }
    return true;
  }

  receive(peer: Guest, message: Message, posted: unknown, publisher: unknown): void {
    const { retained, errorClasses } = this.#tab.router;
    const route = parseRoute(posted) as Version;
    const { name } = route;
    expect(route.verb === Verb.Emit && route.stamp && route.time !== undefined && !message.extras?.references);
    if (!this.shares(route)) return;
    if (this.#isNews(route)) {
      if (!publisher) this.#noteClearance(route);
      else {
        const context = parseContext(publisher);
        const kept: RetainedMessage = {
          route,
          publisher: context,
          args: readValues(message, errorClasses),
          table: message.table as ValueTable | undefined,
          quota: peer.quotaOf(context),
        };
        try {
          peer.quota.checkName(name, peer.context);
          retained.set(kept);
        } catch (error) {
          return peer.refuse(0, error);
        }
      }
      this.#origins.set(name, peer);
    }
    if (route.stamp === retained.versionOf(name)?.stamp) this.#catchUp(name);
  }

  /**
   * A tab that has gone may have told its last changes to only some tabs, or some subscriptions. Every tab that stays would
   * tell every other of all of them, so they first compare digests, which nearly always agree.
   */
  forget(gone: Guest): void {
    const { router, peers } = this.#tab;
    const topics = [...this.#origins.keys()].filter((topic) => this.#origins.get(topic) === gone);
    if (topics.length === 0) return;
    for (const topic of topics) this.#origins.set(topic, undefined);
    router.gate.whenOpen(() => {
      const sums = this.#digest();
      for (const peer of peers) {
        if (peer.capabilities.digests) peer.outbox.send(Op.Digest, 0, sums);
        else for (const topic of topics) if (this.#isOrphan(topic)) this.#tell(topic, [peer]);
      }
    });
    for (const topic of topics) this.#catchUp(topic);
  }

  /** Answers another tab's digest, if it differs from this tab's. */
  compare(peer: Guest, sums: unknown): void {
    expect(isListOf(sums, isCount) && sums.length === bucketCount);
    const differing = this.#digest().flatMap((sum, bucket) => (sum === sums[bucket] ? [] : [bucket]));
    if (differing.length > 0) peer.outbox.send(Op.Resend, 0, differing);
  }

  resend(peer: Guest, buckets: unknown): void {
    expect(isListOf(buckets, isCount));
    const differing = new Set(buckets);
    for (const topic of this.#origins.keys()) {
      if (this.#isOrphan(topic) && differing.has(bucketOf(topic))) this.#tell(topic, [peer]);
    }
  }

  /** Whether the topic's last change came from a tab that has gone, so that nobody else may be left to tell of it. */
  #isOrphan(topic: string): boolean {
    return this.#origins.has(topic) && this.#origins.get(topic) === undefined;
  }

  #digest(): number[] {
    const { messages, clearances } = this.#tab.router.retained;
    const versions = [...clearances.values(), ...Array.from(messages.values(), ({ route }) => route)];
    return digestOf(versions.filter((version) => this.shares(version)));
  }

  #isNews(version: Version): boolean {
    const { retained } = this.#tab.router;
    const { name } = version;
    if (!isNewer(version, retained.versionOf(name))) return false;
    if (!this.#untold.has(name) || version.time <= Date.now() || this.#origins.has(name)) return true;
    // It is dated ahead of the clock, so it cannot be later than what this tab did before it had heard of it.
    const own = retained.messages.get(name);
    const route = dated(retained.versionOf(name)!, { ...version, time: version.time + 1 });
    if (own) retained.set({ ...own, route });
    else this.#noteClearance(route);
    return false;
  }

  /** Gives the message to this tab's subscriptions. Those that have had it pass. */
  #catchUp(topic: string): void {
    const { router } = this.#tab;
    const message = router.retained.messages.get(topic);
    if (!message) return;
    const overtakenAt = this.#overtaken.get(topic) ?? 0;
    const replays = Array.from(router.table.topics.matching(topic), (entry) => {
      const last = entry.history?.last.get(topic);
      const isOwed = last ? !message.route.stamp.endsWith(last.identity) : entry.id > overtakenAt;
      return (
        isOwed && router.isInThisTab(entry) && entry.answers === undefined && router.retained.replay(message, entry)
      );
    });
    for (const replay of replays) if (replay) replay.start();
  }

  #noteClearance(route: Version): void {
    const { retained } = this.#tab.router;
    const { clearances } = retained;
    retained.delete(route.name);
    clearances.delete(route.name);
    clearances.set(route.name, route);
    if (clearances.size <= maxClearances) return;
    const [oldest] = clearances.keys();
    clearances.delete(oldest!);
    this.#origins.delete(oldest!);
    this.#untold.get(oldest!)?.();
    this.#untold.delete(oldest!);
  }

  #changed(topic: string): void {
    const { router, peers } = this.#tab;
    this.#origins.delete(topic);
    this.#untold.get(topic)?.();
    const cancel = router.gate.whenOpen(() => {
      this.#untold.delete(topic);
      this.#tell(topic, peers);
    });
    if (cancel) this.#untold.set(topic, cancel);
  }

  #tell(topic: string, peers: Iterable<Guest>): void {
    const { retained, events } = this.#tab.router;
    const route = retained.versionOf(topic);
    if (!route || !this.shares(route)) return;
    const { publisher, args = [], table }: Partial<RetainedMessage> = retained.messages.get(topic) ?? {};
    for (const { outbox, context } of peers) {
      try {
        // A tab's revision is not known yet when it is first told, so this goes by an operation that older tabs ignore.
        const annex = table && { codecs: [...table.codecs] };
        outbox.sendValues({ values: args, annex }, table ? Op.EncodedRetained : Op.Retained, 0, route, publisher ?? 0);
      } catch (error) {
        events.report(notCloneableError(route, 'args', error, context));
      }
    }
  }
}
