import type { Call } from '../core/calls/call.js';
import { Peer } from '../core/peers/peer.js';
import { RemoteDelivery } from '../core/peers/remote-delivery.js';
import { Entry, serviceBehind } from '../core/table/entry.js';
import { protocolRevision } from '../protocol/capabilities.js';
import type { Message } from '../protocol/messages.js';
import { expectBurst, type MessageSink } from '../protocol/outbox.js';
import { expect, parseEntry } from '../protocol/parse.js';
import { EntryKind, Op } from '../protocol/protocol.js';
import { readValues } from '../protocol/values/pack.js';
import { isListOf, isName, isString } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { GatewayDelivery } from './gateway-delivery.js';
import type { SpokeRegistrar } from './spoke-registrar.js';
import type { SpokeRouter } from './spoke-router.js';

/** The hub, as its spoke sees it. */
export class HubPeer extends Peer {
  declare readonly runtime: SpokeRouter;
  readonly #registrar: SpokeRegistrar;

  constructor(router: SpokeRouter, registrar: SpokeRegistrar, context: ContextInfo, tag: string, sink: MessageSink) {
    super(router, context, tag, sink);
    this.#registrar = registrar;
    this.listen(Op.Allow, (_message, callable) => {
      expect(isListOf(callable, isString));
      registrar.callable = new Set(callable);
      router.events.emit('allow');
    });
  }

  /** Opens the gate. What has waited goes in one batch, in the order in which it was made. */
  start(): void {
    expectBurst(true);
    this.outbox.send(Op.Revision, 0, protocolRevision);
    this.runtime.connect(new Entry(EntryKind.Gateway, this.context, this));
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
    this.#registrar.takeVerdict(message.id, Boolean(isAccepted), readValues(message, this.runtime.errorClasses)[0]);
  }

  onInterface(_message: Message, api: unknown, methods: unknown): void {
    expect(isName(api));
    const { interfaces } = this.runtime.table.apis;
    if (isListOf(methods, isName)) interfaces.set(api, new Set(methods));
    else interfaces.delete(api);
  }

  onDrop(_message: Message, api: unknown): void {
    expect(isName(api));
    this.#registrar.takeDrop(api);
  }

  onClearRetained(_message: Message, topic: unknown): void {
    expect(isName(topic));
    this.runtime.table.forgetRetained(topic);
  }

  /** A hub says the same goodbye whether it closes or only disposes this attachment. */
  override onGoodbye(): void {
    this.end('left, or this context was cut off');
  }

  protected synced(): void {
    this.runtime.events.emit('connect');
  }

  protected resolveTarget(call: Call, target: number): boolean {
    const { table, ownRetained } = this.runtime;
    const entry = table.entries.get(target);
    return !entry?.link && this.targetEntry(call, entry) && !(call.route.stamp && ownRetained.withholds(call));
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const { runtime } = this;
    runtime.disconnect();
    runtime.table.apis.interfaces.clear();
    this.#registrar.renew();
    super.tearDown(why, cause);
    if (this.isSynced && !runtime.closed) runtime.events.emit('disconnect');
  }
}
