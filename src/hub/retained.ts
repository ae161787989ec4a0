import type { Call } from '../delivery/call.js';
import { Emission } from '../delivery/emission.js';
import { isAddressed } from '../delivery/choice.js';
import type { Entry } from '../delivery/entry.js';
import { notCloneableError } from '../delivery/failures.js';
import type { Router } from '../delivery/router.js';
import { insertName, removeName, topicsMatching, type Branch } from '../registry/segment-tree.js';
import type { ContextInfo } from '../types/results.js';
import { snapshot } from '../wire/pack.js';
import { EntryKind, Purpose, Verb, type Route } from '../wire/protocol.js';
import type { Quota } from './limits.js';

export interface RetainedMessage {
  /** Has `stamp` and `time`. */
  readonly route: Route;
  readonly publisher: ContextInfo;
  readonly args: readonly unknown[];
  /** Whose limit it counts against. */
  readonly quota?: Quota;
}

/** The last retained message of each topic. */
export class Retained {
  readonly messages = new Map<string, RetainedMessage>();
  /** Rises with every change. */
  version = 0;
  readonly #router: Router;
  readonly #topics: Branch = {};
  #lastTime = 0;

  constructor(router: Router) {
    this.#router = router;
  }

  /** The wall clock, but later than every time given or `seen` here, so that cause comes before effect among tabs. */
  tick(seen = 0): number {
    return (this.#lastTime = Math.max(Date.now(), this.#lastTime + 1, seen));
  }

  /** Keeps a message that is being published in this tab, and dates its route. Throws a refusal. */
  keep(call: Call, quota?: Quota): void {
    const { route, caller } = call;
    let args: unknown[];
    try {
      args = snapshot(call.args, this.#router.errorClasses);
    } catch (error) {
      throw notCloneableError(route, 'args', error);
    }
    call.route = { ...route, time: this.tick() };
    this.set({ route: call.route, publisher: caller, args, quota });
  }

  set(message: RetainedMessage): void {
    const { route, quota, publisher } = message;
    const previous = this.messages.get(route.name);
    if (quota !== previous?.quota) {
      quota?.take(1, route.name, publisher);
      if (previous?.quota) previous.quota.entries--;
    }
    this.version++;
    if (!previous) insertName(this.#topics, route.name);
    this.messages.set(route.name, { ...message, route: { ...route, verb: Verb.Emit, purpose: Purpose.Replay } });
  }

  delete(topic: string): void {
    const message = this.messages.get(topic);
    if (!message) return;
    if (message.quota) message.quota.entries--;
    this.version++;
    this.messages.delete(topic);
    removeName(this.#topics, topic);
  }

  /** The messages for a subscription, oldest first. */
  matching(entry: Entry | undefined): RetainedMessage[] {
    if (this.messages.size === 0 || entry?.kind !== EntryKind.Subscriber) return [];
    const topics = new Set(entry.names.flatMap((pattern) => topicsMatching(this.#topics, pattern)));
    return Array.from(topics, (topic) => this.messages.get(topic)!).sort((a, b) => a.route.time! - b.route.time!);
  }

  replayTo(entry: Entry | undefined): void {
    for (const message of this.matching(entry)) this.replay(message, entry!);
  }

  replay({ route, args, publisher }: RetainedMessage, entry: Entry): void {
    const router = this.#router;
    // A link clones by itself; a subscriber here must not be able to change what is kept.
    const emission = new Emission(
      router,
      route,
      entry.peer ? [...args] : snapshot(args, router.errorClasses),
      publisher,
    );
    emission.target = entry;
    if (isAddressed(emission, entry)) emission.start();
  }
}
