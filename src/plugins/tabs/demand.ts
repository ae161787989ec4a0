import {
  countJobs,
  demandEvent,
  JobBoard,
  QueuedCall,
  type Call,
  type Guest,
  type HubObserver,
} from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { expect } from '../../protocol/parse.js';
import { Op, Verb } from '../../protocol/protocol.js';
import { soon } from '../../support/clock.js';
import { isCount, isName } from '../../support/values.js';
import type { TabState } from './tab-state.js';

/** No pool grows further for more, and so a long queue moves without a message for each job. */
const maxReportedJobs = 1024;

/** Tells the other tabs how many jobs wait here that their pools could take, and hears the same of them. */
export class Demand implements HubObserver {
  readonly #tab: TabState;
  readonly #told = new Map<string, number>();
  readonly #heard = new Map<Link, Map<string, number>>();
  readonly #changed = new Set<string>();

  constructor(tab: TabState) {
    this.#tab = tab;
    // Jobs may have waited since before the tabs were joined.
    for (const queue of tab.router.scheduler.queues.values()) {
      for (const ticket of queue.tickets()) if (ticket instanceof QueuedCall) this.queueChanged(ticket.call);
    }
  }

  queueChanged({ route }: Call): void {
    if (route.verb !== Verb.One || this.#changed.has(route.name) || !this.#tab.share.covers(route)) return;
    this.#changed.add(route.name);
    soon(() => this.#review(route.name));
  }

  tellAll({ outbox }: Link): void {
    for (const [api, count] of this.#told) outbox.send(Op.Demand, 0, api, count);
  }

  receive(peer: Guest, api: unknown, count: unknown): void {
    expect(isName(api) && isCount(count));
    const { router } = this.#tab;
    const counts = this.#heard.get(peer) ?? new Map<string, number>();
    this.#heard.set(peer, counts);
    router.pluginState(JobBoard).demands.add(counts);
    if (count === 0) counts.delete(api);
    else if (counts.size < router.limits.entries) counts.set(api, count);
    router.events.emit(demandEvent);
  }

  forget(peer: Link): void {
    this.#tab.router.pluginState(JobBoard).demands.delete(this.#heard.get(peer)!);
    this.#heard.delete(peer);
  }

  #review(api: string): void {
    const { router, share, peers } = this.#tab;
    this.#changed.delete(api);
    // A job stays in its tab while that has a receiver for it, however busy.
    const canLeave = (job: Call): boolean =>
      !job.target &&
      !job.route.to &&
      share.covers(job.route) &&
      !router.select(job).some((entry) => router.isInThisTab(entry));
    const isOffered = ({ route }: Call): boolean =>
      !router.table.apis.implementations.has(api) || router.table.apis.methods(api).includes(route.method);
    const count = Math.min(
      countJobs(router, api, (job) => canLeave(job) && isOffered(job)),
      maxReportedJobs,
    );
    if (count === (this.#told.get(api) ?? 0)) return;
    if (count > 0) this.#told.set(api, count);
    else this.#told.delete(api);
    for (const { outbox } of peers) outbox.send(Op.Demand, 0, api, count);
  }
}
