import type { Registrar } from '../core/mediator/registrar.js';
import type { Peer } from '../core/peers/peer.js';
import { Subscription, type TableEntry } from '../core/table/entry.js';
import type { TableWatcher } from '../core/table/table.js';
import { Op } from '../protocol/protocol.js';
import { failure, type MediatorError } from '../support/errors.js';
import { disposedEarly } from '../support/handle.js';
import { nextNumber } from '../support/order.js';
import { WaitForAnswer, type Wait } from '../support/wait.js';
import type { SpokeRouter } from './spoke-router.js';

/** An entry or a definition on which the hub has not yet given its verdict. */
interface PendingChange {
  readonly send: (hub: Peer) => void;
  /** Missing where an entry that was accepted before is proposed to a new hub. */
  readonly wait?: Wait<unknown>;
  /** Set while the change waits at the gate, and takes it back from there. */
  cancel?: () => void;
}

/** A spoke's registries are its hub's, so each change is proposed there, and again to each new hub. */
export class SpokeRegistrar implements Registrar, TableWatcher {
  callable: ReadonlySet<string> | undefined;
  readonly #router: SpokeRouter;
  readonly #connectTimeout: number;
  readonly #pending = new Map<number, PendingChange>();

  constructor(router: SpokeRouter, connectTimeout: number) {
    this.#router = router;
    this.#connectTimeout = connectTimeout;
    router.table.watchers.add(this);
  }

  offer(entry: TableEntry): Promise<void> {
    this.#router.demand?.proposing();
    this.#router.table.add(entry);
    const wait = this.#createWait(`"${entry.name}"`);
    this.#proposeEntry(entry, wait);
    return wait.promise as Promise<void>;
  }

  async defineInterface(name: string, methods: string[]): Promise<boolean> {
    this.#router.demand?.proposing();
    const id = nextNumber();
    const wait = this.#createWait(`defineInterface("${name}")`);
    this.#propose(id, { wait, send: ({ outbox }) => outbox.send(Op.Interface, id, name, methods) });
    // A definition whose promise has rejected must not take effect later. An entry has a handle, and so stays.
    wait.onSettled = () => this.#withdraw(id);
    return (await wait.promise) as boolean;
  }

  awaitingEntries(): void {
    this.#router.demand?.waiting();
  }

  drop(name: string): void {
    const { table, events, self, hub, demand } = this.#router;
    if (this.callable) throw failure('DENIED', `drop("${name}") needs allow: 'all' at the hub`, hub);
    demand?.sending();
    table.apis.interfaces.delete(name);
    for (const entry of table.apis.implementations.of(name)) if (entry.context.tab === self.tab) table.remove(entry);
    events.emit('drop', name);
    this.#tell(({ outbox }) => outbox.send(Op.Drop, 0, name));
  }

  clearRetained(topic: string): void {
    this.#router.demand?.sending();
    this.#tell(({ outbox }) => outbox.send(Op.ClearRetained, 0, topic));
  }

  entryRemoved(entry: TableEntry): void {
    if (entry.link) return;
    const { wait, cancel } = this.#withdraw(entry.id) ?? {};
    // A `once` that has had its message was not disposed early.
    if (entry instanceof Subscription && entry.once === false) wait?.resolve(undefined);
    else if (wait?.settled === false) wait.abort(disposedEarly(`"${entry.name}"`));
    if (!cancel && this.#router.gateway) this.#tell(({ outbox }) => outbox.send(Op.Remove, entry.id));
  }

  entryNarrowed(entry: Subscription, patterns: readonly string[]): void {
    if (this.#pending.get(entry.id)?.cancel) return;
    this.#tell((hub) => hub.tellNarrowed(entry.id, patterns, () => entry.describe()));
  }

  takeVerdict(id: number, isAccepted: boolean, value: unknown): void {
    const { table, events } = this.#router;
    const change = this.#withdraw(id);
    // An entry that had been accepted is refused if the spoke's permissions change.
    const own = table.entries.get(id);
    const entry = change || (!isAccepted && !own?.link) ? own : undefined;
    if (entry instanceof Subscription) entry.endReplays();
    if (isAccepted) return change?.wait?.resolve(value);
    change?.wait?.abort(value);
    if (entry) table.remove(entry);
    // A definition's promise has a caller to tell.
    if (entry || id === 0) events.report(value);
  }

  /** An entry that the hub had not seen when it dropped the API belongs to the name's next life. */
  takeDrop(name: string): void {
    const { table, events } = this.#router;
    for (const entry of table.apis.implementations.of(name)) {
      if (!entry.link && !this.#pending.has(entry.id)) table.remove(entry);
    }
    events.emit('drop', name);
  }

  /** Lines everything up for the next hub. */
  renew(): void {
    const { entries } = this.#router.table;
    for (const [id, change] of this.#pending) if (!entries.has(id)) this.#propose(id, change);
    for (const entry of entries.values()) if (!entry.link) this.#proposeEntry(entry, this.#pending.get(entry.id)?.wait);
  }

  connectFailure(what: string): MediatorError {
    const message = `${what}: no hub answered within the connectTimeout of ${this.#connectTimeout} ms; does one attach this context?`;
    return failure('CONNECT_FAILED', message);
  }

  /** A hub that is connected is only busy, and gets as long as it would for a call. */
  #createWait(what: string): Wait<unknown> {
    const router = this.#router;
    let isExtended = false;
    const wait: Wait<unknown> = new WaitForAnswer<unknown>(router.deadlines, this.#connectTimeout, () => {
      if (!router.gateway) return this.connectFailure(what);
      if (isExtended) {
        const message = `${what} got no answer from "${router.hub.name}"; raise timeout if it can be busy for so long`;
        return failure('TIMEOUT', message, router.hub);
      }
      isExtended = true;
      return wait.restart(Math.max(router.timeout, this.#connectTimeout));
    });
    return wait;
  }

  #proposeEntry(entry: TableEntry, wait?: Wait<unknown>): void {
    if (entry instanceof Subscription) entry.awaitReplays();
    this.#propose(entry.id, { wait, send: ({ outbox }) => outbox.send(Op.Entry, entry.id, entry.describe()) });
  }

  /** The id is also its place among all that waits for the hub. */
  #propose(id: number, change: PendingChange): void {
    this.#pending.get(id)?.cancel?.();
    this.#pending.set(id, change);
    change.cancel = this.#tell((hub) => {
      change.cancel = undefined;
      change.send(hub);
    }, id);
  }

  #withdraw(id: number): PendingChange | undefined {
    const change = this.#pending.get(id);
    this.#pending.delete(id);
    change?.cancel?.();
    return change;
  }

  #tell(send: (hub: Peer) => void, order?: number): (() => void) | undefined {
    const router = this.#router;
    return router.gate.whenOpen(() => send(router.gateway!.link as Peer), order);
  }
}
