import type { Call } from '../core/calls/call.js';
import { Peer } from '../core/peers/peer.js';
import { RemoteDelivery } from '../core/peers/remote-delivery.js';
import { isListOf, isName } from '../support/values.js';
import { Entry, serviceBehind } from '../core/table/entry.js';
import type { ContextInfo } from '../types/results.js';
import type { Message } from '../protocol/messages.js';
import { expectCrowd, type Outlet } from '../protocol/outbox.js';
import { readValues } from '../protocol/values/pack.js';
import { expect, parseEntry } from '../protocol/parse.js';
import { EntryKind, Op, protocolRevision } from '../protocol/protocol.js';
import { GatewayDelivery } from './gateway-delivery.js';
import type { Proposals } from './proposals.js';
import type { SpokeRouter } from './spoke-router.js';

/** The hub, as its spoke sees it. */
export class HubPeer extends Peer {
  declare readonly home: SpokeRouter;
  readonly #proposals: Proposals;

  constructor(router: SpokeRouter, proposals: Proposals, context: ContextInfo, tag: string, outlet: Outlet) {
    super(router, context, tag, outlet);
    this.#proposals = proposals;
  }

  /** What waited goes in one batch, in the order in which it was made. */
  start(): void {
    expectCrowd(true);
    this.outbox.send(Op.Revision, 0, protocolRevision);
    this.home.connect(new Entry(EntryKind.Gateway, this.context, this));
  }

  createDelivery(call: Call, entry: Entry): RemoteDelivery {
    return entry.kind === EntryKind.Gateway ? new GatewayDelivery(call, entry) : new RemoteDelivery(call, entry);
  }

  onEntry({ id }: Message, description: unknown): void {
    const implementation = parseEntry(description);
    expect(implementation.kind === EntryKind.Implementation);
    this.addEntry(serviceBehind(this, id, implementation));
  }

  onVerdict(message: Message, isAccepted: unknown): void {
    this.#proposals.takeVerdict(message.id, Boolean(isAccepted), readValues(message, this.home.errorClasses)[0]);
  }

  onInterface(_message: Message, api: unknown, methods: unknown): void {
    expect(isName(api));
    const { interfaces } = this.home.table.apis;
    if (isListOf(methods, isName)) interfaces.set(api, new Set(methods));
    else interfaces.delete(api);
  }

  onDrop(_message: Message, api: unknown): void {
    expect(isName(api));
    this.#proposals.takeDrop(api);
  }

  onClearRetained(_message: Message, topic: unknown): void {
    expect(isName(topic));
    this.home.table.forgetRetained(topic);
  }

  protected synced(): void {
    this.home.events.emit('connect');
  }

  protected aim(call: Call, target: number): boolean {
    const { table, ownRetained } = this.home;
    const entry = table.entries.get(target);
    return !entry?.link && this.aimAt(call, entry) && !(call.route.stamp && ownRetained.withholds(call));
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const { home } = this;
    home.gateway = undefined;
    home.gate.close();
    home.table.apis.interfaces.clear();
    this.#proposals.renew();
    super.tearDown(why, cause);
    if (this.isSynced && !home.closed) home.events.emit('disconnect');
  }
}
