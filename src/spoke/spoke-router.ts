import type { Call } from '../core/calls/call.js';
import { Router } from '../core/routing/router.js';
import type { Entry, TableEntry } from '../core/table/entry.js';
import { Verb } from '../protocol/protocol.js';
import { createSpokeId } from '../support/node-threads.js';
import type { ChannelDemand } from '../transport/channel.js';
import type { ConnectOptions } from '../types/options.js';
import { OwnRetained } from './own-retained.js';

/** Delivers to its own entries, and leaves the rest to its hub. Of other contexts it knows only the APIs, for facades. */
export class SpokeRouter extends Router {
  /** Stands for whatever receivers the hub will find. Missing while there is no hub. */
  gateway: Entry | undefined;
  /** Set if the channel to the hub wants to know when it is needed. */
  demand: ChannelDemand | undefined;
  readonly ownRetained = new OwnRetained(this.gate, () => this.gateway!.link!);

  constructor(options: ConnectOptions) {
    // The hub fills these in with its welcome.
    super({ id: createSpokeId(), name: '(not connected)', kind: 'port', tab: '' }, options);
    this.hub = { id: '', name: 'hub', kind: 'hub', tab: '' };
    this.gate.close(this);
  }

  /** The hub may have given this context another name. */
  connect(gateway: Entry): void {
    this.hub = gateway.context;
    this.gateway = gateway;
    this.lastSelection = undefined;
    this.gate.open(this);
  }

  /** Sends wait from now on for the next hub. */
  disconnect(): void {
    this.gateway = undefined;
    this.gate.close(this);
  }

  override close(): void {
    this.demand?.closing();
    super.close();
  }

  override dispatch(call: Call): void {
    if (this.demand && !call.source && !call.target) this.demand.sending(call.route.verb === Verb.Emit);
    if (!call.route.stamp || call.target) super.dispatch(call);
    else this.ownRetained.publish(call, this.select(call), () => super.dispatch(call));
  }

  override explain(call: Call): string {
    return this.gateway ? super.explain(call) : 'this context was not connected to a hub';
  }

  protected reaches(_call: Call, entry: TableEntry): boolean {
    return !entry.link;
  }

  protected crossesGate(): boolean {
    return true;
  }

  protected receiversBeyondGate(): Entry[] {
    return [this.gateway!];
  }

  protected placeElsewhere(call: Call): boolean {
    this.handOut(call, this.receiversBeyondGate());
    return true;
  }

  protected override extendReceivers(call: Call, receivers: readonly Entry[]): readonly Entry[] {
    call.hasOwnReceivers = receivers.length > 0;
    return this.mayPassGate(call) ? [...receivers, this.gateway!] : receivers;
  }
}
