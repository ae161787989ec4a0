import type { Call } from '../delivery/call.js';
import { nextId, type Entry } from '../delivery/entry.js';
import { Router } from '../delivery/router.js';
import { readDuration } from '../support/arguments.js';
import { failure, type MediatorError } from '../support/errors.js';
import { disposedEarly } from '../support/handle.js';
import { createId } from '../support/values.js';
import { Wait } from '../support/wait.js';
import type { ConnectOptions } from '../types/options.js';
import { expectCrowd } from '../wire/outbox.js';
import { EntryKind, Op } from '../wire/protocol.js';
import type { HubPeer } from './hub-peer.js';

/** An entry or a definition on which the hub has not yet given its verdict. */
interface Proposal {
  readonly send: () => void;
  /** Missing where an entry is proposed again, to a new hub. */
  readonly wait?: Wait<unknown>;
}

/** Delivers to its own entries, and leaves the rest to its hub. Of other contexts it knows only the APIs, for facades. */
export class SpokeRouter extends Router {
  readonly connectTimeout: number;
  /** Run when the hub knows this spoke and this spoke the hub's APIs, when that link ends, and on `close`. */
  hooks!: { ready(): void; cutOff(): void; close(): void };
  readonly #proposals = new Map<number, Proposal>();
  #peer: HubPeer | undefined;
  #isReady = false;

  constructor(options: ConnectOptions) {
    // The hub fills these in with its welcome.
    super({ id: createId(), name: '(not connected)', kind: 'port', tab: '' }, options);
    this.hub = { id: '', name: 'hub', kind: 'hub', tab: '' };
    this.connectTimeout = readDuration(options.connectTimeout, 'connectTimeout', 10_000);
  }

  offer(entry: Entry): Promise<void> {
    this.add(entry);
    const wait = this.#createWait(`"${entry.name}"`);
    this.#proposeEntry(entry, wait);
    return wait.promise as Promise<void>;
  }

  override remove(entry: Entry): void {
    if (entry.removed) return;
    super.remove(entry);
    if (entry.peer) return;
    const wait = this.#withdraw(entry.id)?.wait;
    if (entry.spent) wait?.resolve(undefined);
    else if (wait?.settled === false) wait.abort(disposedEarly(`"${entry.name}"`));
    this.#peer?.outbox.send(Op.Remove, entry.id);
  }

  override narrow(entry: Entry, patterns: readonly string[]): void {
    super.narrow(entry, patterns);
    this.#peer?.outbox.send(Op.Entry, entry.id, entry.describe(), 1);
  }

  async defineInterface(name: string, methods: string[]): Promise<boolean> {
    const id = nextId();
    const wait = this.#createWait(`defineInterface("${name}")`);
    this.#propose(id, { wait, send: () => this.#peer?.outbox.send(Op.Interface, id, name, methods) });
    return (await wait.promise) as boolean;
  }

  drop(name: string): void {
    if (this.callable) throw failure('DENIED', `drop("${name}") needs allow: 'all' at the hub`, this.hub);
    this.table.apis.interfaces.delete(name);
    for (const entry of this.table.apis.implementations.of(name)) {
      if (entry.context.tab === this.self.tab) this.remove(entry);
    }
    this.events.emit('drop', name);
    this.#tell(Op.Drop, name);
  }

  clearRetained(topic: string): void {
    this.#tell(Op.ClearRetained, topic);
  }

  /** An entry that the hub had not seen when it dropped the API belongs to the name's next life. */
  takeDrop(name: string): void {
    for (const entry of this.table.apis.implementations.of(name)) {
      if (!entry.peer && !this.#proposals.has(entry.id)) this.remove(entry);
    }
    this.events.emit('drop', name);
  }

  takeVerdict(id: number, isAccepted: boolean, value: unknown): void {
    const proposal = this.#withdraw(id);
    const entry = proposal && this.table.entries.get(id);
    if (entry) entry.heard = undefined;
    if (isAccepted) return proposal?.wait?.resolve(value);
    proposal?.wait?.abort(value);
    if (entry) this.remove(entry);
    // A definition's promise has a caller to tell.
    if (entry || id === 0) this.events.report(value);
  }

  /** The hub has welcomed this spoke. What waited goes in one batch, in the order in which it was made. */
  connect(peer: HubPeer): void {
    this.#peer = peer;
    this.hub = peer.context;
    expectCrowd(true);
    this.releaseBacklog();
  }

  becomeReady(): void {
    this.#isReady = true;
    this.hooks.ready();
    this.events.emit('connect');
  }

  /** Entries are lined up for the next hub before `failCalls`, so that they stay ahead of calls that are sent again. */
  disconnect(failCalls: () => void): void {
    const wasReady = this.#isReady;
    this.#isReady = false;
    this.#peer = undefined;
    this.table.apis.interfaces.clear();
    for (const [id, proposal] of this.#proposals) if (!this.table.entries.has(id)) this.#propose(id, proposal);
    for (const entry of this.table.entries.values()) {
      if (!entry.peer) this.#proposeEntry(entry, this.#proposals.get(entry.id)?.wait);
    }
    failCalls();
    if (this.closed) return;
    this.hooks.cutOff();
    if (wasReady) this.events.emit('disconnect');
  }

  connectFailure(what: string): MediatorError {
    const message = `${what}: no hub answered within the connectTimeout of ${this.connectTimeout} ms; does one attach this context?`;
    return failure('CONNECT_FAILED', message);
  }

  override whyUnreceived(call: Call): string {
    return this.#peer || call.place?.lane.waitsForSlot
      ? super.whyUnreceived(call)
      : 'this context was not connected to a hub';
  }

  protected reaches(_call: Call, entry: Entry): boolean {
    return !entry.peer;
  }

  protected mustHold(call: Call): boolean {
    return !this.#peer && !call.target;
  }

  protected heldReceivers(): Entry[] {
    return [this.#peer!.gateway];
  }

  protected placeElsewhere(call: Call): boolean {
    this.hand(call, this.heldReceivers());
    return true;
  }

  protected override placeWithAll(call: Call, receivers: Entry[]): boolean {
    if (!call.target) {
      call.taken = receivers.length > 0;
      if (this.#peer) receivers.push(this.#peer.gateway);
    }
    return super.placeWithAll(call, receivers);
  }

  protected closeLinks(): void {
    this.hooks.close();
  }

  #createWait(what: string): Wait<unknown> {
    return new Wait(this.deadlines, this.connectTimeout, () => this.connectFailure(what));
  }

  #proposeEntry(entry: Entry, wait?: Wait<unknown>): void {
    if (entry.kind === EntryKind.Subscriber) entry.heard ??= new Map();
    this.#propose(entry.id, { wait, send: () => this.#peer?.outbox.send(Op.Entry, entry.id, entry.describe()) });
  }

  #propose(id: number, proposal: Proposal): void {
    this.#proposals.set(id, proposal);
    if (this.#peer) proposal.send();
    else this.backlog.set(proposal, proposal.send);
  }

  #withdraw(id: number): Proposal | undefined {
    const proposal = this.#proposals.get(id);
    this.#proposals.delete(id);
    if (proposal) this.backlog.delete(proposal);
    return proposal;
  }

  #tell(op: Op, name: string): void {
    const send = (): void => this.#peer?.outbox.send(op, 0, name);
    if (this.#peer) send();
    else this.backlog.set(send, send);
  }
}
