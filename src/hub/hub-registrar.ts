import type { Registrar } from '../core/mediator/registrar.js';
import { conform, defineInterface } from '../core/registry/apis.js';
import type { TableEntry } from '../core/table/entry.js';
import type { Link } from '../protocol/link.js';
import { EntryKind, Op } from '../protocol/protocol.js';
import type { Guest } from './guest.js';
import type { HubRouter } from './hub-router.js';
import { tellUndelivered } from './undelivered.js';

/** The registries of a tab, as its hub changes them for itself and for its spokes. */
export class HubRegistrar implements Registrar {
  readonly router: HubRouter;
  /** The spokes that have been told of the interfaces, and are told of each change. */
  readonly #spokes = new Set<Guest>();

  constructor(router: HubRouter) {
    this.router = router;
  }

  addSpoke(spoke: Guest): void {
    this.#spokes.add(spoke);
    spoke.cleanups.push(() => this.#spokes.delete(spoke));
    for (const name of this.router.table.apis.interfaces.keys()) this.#tellInterface(spoke, name);
  }

  offer(entry: TableEntry): Promise<void> {
    const { table, retained } = this.router;
    try {
      if (entry.kind === EntryKind.Implementation) conform(table.apis, entry.name, entry);
    } catch (error) {
      tellUndelivered(this.router.events, 'register', entry.name, entry.context, error);
      throw error;
    }
    table.add(entry);
    if (entry.kind !== EntryKind.Subscriber) return Promise.resolve();
    const replays = retained.replaysFor(entry);
    if (replays.length === 0) return Promise.resolve();
    entry.awaitReplays();
    return Promise.resolve().then(() => {
      for (const replay of replays) if (table.fits(entry, replay.route)) replay.start();
      entry.endReplays();
    });
  }

  defineInterface(name: string, methods: string[]): boolean {
    const { router } = this;
    const isDefined = defineInterface(router.table.apis, name, methods, (entry) => router.isInThisTab(entry));
    for (const spoke of this.#spokes) this.#tellInterface(spoke, name);
    return isDefined;
  }

  /** The spoke that asks for it has dropped its own part already. */
  drop(name: string, askedBy?: Link): void {
    const { router } = this;
    const { table } = router;
    table.apis.interfaces.delete(name);
    for (const entry of table.apis.implementations.of(name)) if (router.isInThisTab(entry)) table.remove(entry);
    for (const spoke of this.#spokes) {
      this.#tellInterface(spoke, name);
      if (spoke !== askedBy && (spoke.policy?.knows(name) ?? true)) spoke.outbox.send(Op.Drop, 0, name);
    }
    router.events.emit('drop', name);
  }

  clearRetained(topic: string): void {
    for (const observer of this.router.observers) observer.clearing?.(topic);
    this.router.retained.delete(topic);
  }

  #tellInterface({ policy, outbox }: Guest, name: string): void {
    const methods = this.router.table.apis.interfaces.get(name);
    if (!policy) outbox.send(Op.Interface, 0, name, methods ? [...methods] : 0);
  }
}
