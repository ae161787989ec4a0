import type { Link } from '../../../protocol/link.js';
import type { MessageSink } from '../../../protocol/outbox.js';
import { parseContext } from '../../../protocol/parse.js';
import { batchHeaderLength } from '../../../protocol/protocol.js';
import { now, Timer } from '../../../support/clock.js';
import { isCount, isObject } from '../../../support/values.js';
import type { BusChannel } from '../../../transport/bus-channel.js';
import type { ContextInfo } from '../../../types/results.js';
import type { Bus } from './bus.js';

/**
 * Starts a link between two tabs. `turn` is the sender's epoch, which rises each time it starts over. `echo` is the
 * last epoch that it has heard from the receiver.
 */
interface PairGreeting {
  overlord: 'pair';
  turn: number;
  echo: number;
  clock: number;
  hub: ContextInfo;
}

export interface PairingOwner {
  readonly id: string;
  readonly hub: ContextInfo;
  readonly bus: Bus;
  openLink(context: ContextInfo, tag: string, sink: MessageSink): Link;
  /** Whether a newer membership of that hub is linked already. */
  isOutdated(hub: ContextInfo, epoch: number): boolean;
  unpair(id: string): void;
  guarded(work: () => void): void;
}

let lastEpoch = 0;

/** The answer to an empty batch. `count` is that batch's number. */
interface Receipt {
  overlord: 'receipt';
  tag: string;
  count: number;
}

/**
 * A lost batch is noticed only when a later one arrives. So an empty batch follows after this many milliseconds, and is
 * repeated until the other tab sends a receipt.
 */
const followUpDelay = 500;

/**
 * A channel that this tab shares with exactly one other, so that no third tab deserializes their traffic. A channel
 * keeps no messages for those who open it later, so the link starts only when the other tab has shown that it listens.
 */
export class Pairing {
  peer: Link | undefined;
  /** When the other tab was last heard, and how many heartbeats this tab has sent since. */
  heardAt = now();
  missedHeartbeats = 0;
  /** The other tab does not share this tab's Web Locks, so only heartbeats show that it is alive. */
  isApart = false;
  /** The other tab's epoch. It keeps rising from one of that tab's memberships to the next. */
  remoteEpoch = 0;
  stopWatching: (() => void) | undefined;
  readonly #owner: PairingOwner;
  readonly #id: string;
  readonly #channel: BusChannel;
  #epoch = ++lastEpoch;
  #tag = '';
  #isRestarting = false;
  /** Ending a link runs the application's code, which may close this pairing in the middle of any method here. */
  #isClosed = false;
  /** The numbers of batches that the current link has received and sent. */
  #received = 0;
  #sent = 0;
  readonly #followUp = new Timer(() => this.#sendEmptyBatch());

  constructor(owner: PairingOwner, id: string) {
    this.#owner = owner;
    this.#id = id;
    const name = [owner.bus.name, ...[owner.id, id].toSorted()].join(':');
    this.#channel = owner.bus.open(
      name,
      (message) => this.#receive(message),
      () => {
        this.#received++;
        this.peer?.unreadable();
      },
    );
  }

  heard(): void {
    this.heardAt = now();
    this.missedHeartbeats = 0;
  }

  greet(): void {
    if (this.#isClosed) return;
    const greeting: PairGreeting = {
      overlord: 'pair',
      turn: this.#epoch,
      echo: this.remoteEpoch,
      clock: now(),
      hub: this.#owner.hub,
    };
    this.#channel.post(greeting);
  }

  close(why: string, saysGoodbye: boolean): void {
    this.#isClosed = true;
    this.stopWatching?.();
    if (saysGoodbye) this.peer?.leave(why);
    else this.peer?.end(why);
    this.#channel.close();
  }

  /** Appends the batch's number, by which the receiver notices a gap. */
  #post(batch: unknown[]): void {
    // The batch itself stays as it is, since the outbox takes it apart if the channel refuses it.
    this.#channel.post([...batch, this.#sent + 1]);
    this.#sent++;
    if (this.#followUp.dueAt === Infinity) this.#followUp.start(followUpDelay, false);
  }

  #sendEmptyBatch(): void {
    this.#owner.guarded(() => this.#post([this.#tag, 0]));

    if (this.peer?.isSynced && !this.peer.capabilities.receipts) this.#followUp.stop();
  }

  #accept(peer: Link, batch: unknown[]): void {
    if (batch.length > batchHeaderLength) return peer.accept(batch);
    const receipt: Receipt = { overlord: 'receipt', tag: this.#tag, count: this.#received };
    this.#owner.guarded(() => this.#channel.post(receipt));
  }

  #receive(message: unknown): void {
    if (Array.isArray(message)) {
      if (!this.peer || message[0] !== this.#tag) return;
      if (this.missedHeartbeats > 0) this.heard();
      if (message.pop() === ++this.#received) return this.#accept(this.peer, message);
      // Chromium drops a channel's messages while a debugger has paused the page. What was lost may have been an
      // entry or a freed slot, so only a fresh link makes the two tabs agree again.
      this.#endLink('sent messages that never arrived');
      this.#epoch = ++lastEpoch;
      return this.greet();
    }
    if (!isObject(message)) return;
    if (message.overlord === 'receipt' && message.tag === this.#tag && message.count === this.#sent)
      this.#followUp.stop();
    if (message.overlord !== 'pair' || !isCount(message.turn) || message.turn < this.remoteEpoch) return;
    let hub: ContextInfo;
    try {
      hub = Object.freeze(parseContext(message.hub));
    } catch {
      return;
    }
    if (message.turn > this.remoteEpoch) {
      this.#endLink('took this tab for lost');
      this.remoteEpoch = message.turn;
    }
    if (this.peer || this.#isClosed) return;
    if (this.#owner.isOutdated(hub, this.remoteEpoch)) return this.#owner.unpair(this.#id);
    this.greet();
    if (message.echo === this.#epoch) this.#start(hub, message.clock);
  }

  #endLink(why: string): void {
    this.#isRestarting = true;
    this.peer?.end(why);
    this.#isRestarting = false;
  }

  #start(hub: ContextInfo, clock: unknown): void {
    const epochs = [this.#epoch, this.remoteEpoch];
    this.#tag = (this.#owner.id < this.#id ? epochs : epochs.toReversed()).join(':');
    this.#received = this.#sent = 0;
    const sink: MessageSink = { ...this.#channel, post: (batch) => this.#post(batch as unknown[]) };
    const peer = (this.peer = this.#owner.openLink(hub, this.#tag, sink));
    peer.clock.compare(clock);
    peer.cleanups.push(() => {
      this.peer = undefined;
      this.#followUp.stop();
      if (!this.#isRestarting) this.#owner.unpair(this.#id);
    });
    if (this.#isClosed) peer.end('was left by this tab');
  }
}
