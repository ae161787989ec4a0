import type { Link } from '../../../protocol/link.js';
import type { MessageSink } from '../../../protocol/outbox.js';
import { parseContext } from '../../../protocol/parse.js';
import { batchHeaderLength } from '../../../protocol/protocol.js';
import { now, Timer } from '../../../support/clock.js';
import { isCount, isObject } from '../../../support/values.js';
import type { ContextInfo } from '../../../types/results.js';
import type { Bus, BusChannel } from './bus.js';

/** `turn` rises each time its sender opens the channel anew; `echo` is the last turn that it has heard. */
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
  openLink(context: ContextInfo, tag: string, outlet: MessageSink): Link;
  /** Whether a later stay of that hub is linked already. */
  isOutdated(hub: ContextInfo, turn: number): boolean;
  unpair(id: string): void;
  guarded(work: () => void): void;
}

let lastTurn = 0;

/** Answers an empty batch. `count` is that batch's number. */
interface Receipt {
  overlord: 'receipt';
  tag: string;
  count: number;
}

/** A lost batch shows only when another follows it, so after this long an empty one does, until it has a receipt. */
const followUpDelay = 500;

/**
 * A channel that this tab shares with just one other, so that no third deserializes their traffic. A channel keeps
 * nothing for those who open it later, so the link starts only when the other side has shown that it listens.
 */
export class Pairing {
  peer: Link | undefined;
  /** When it was last heard, and how many heartbeats this tab has made since. */
  heardAt = now();
  silentBeats = 0;
  /** Its Web Locks are not this tab's, so only heartbeats show that it lives. */
  isApart = false;
  /** Rises with each of the other tab's stays, too. */
  theirTurn = 0;
  stopWatching: (() => void) | undefined;
  readonly #owner: PairingOwner;
  readonly #id: string;
  readonly #channel: BusChannel;
  #turn = ++lastTurn;
  #tag = '';
  #isRestarting = false;
  /** Ending a link runs the application's code, which may leave the tabs in the middle of any step here. */
  #isClosed = false;
  /** Batches of the current link. */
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
    this.silentBeats = 0;
  }

  greet(): void {
    if (this.#isClosed) return;
    const greeting: PairGreeting = {
      overlord: 'pair',
      turn: this.#turn,
      echo: this.theirTurn,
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

  /** Ends each batch with its number, by which the receiver notices a gap. */
  #post(batch: unknown[]): void {
    batch.push(this.#sent + 1);
    this.#channel.post(batch);
    this.#sent++;
    if (this.#followUp.dueAt === Infinity) this.#followUp.start(followUpDelay, false);
  }

  #sendEmptyBatch(): void {
    this.#owner.guarded(() => this.#post([this.#tag, 0]));
    // Revision 0 notices gaps, but gives no receipts.
    if (this.peer?.isSynced && this.peer.revision === 0) this.#followUp.stop();
  }

  #accept(peer: Link, batch: unknown[]): void {
    if (batch.length > batchHeaderLength) return peer.accept(batch);
    const receipt: Receipt = { overlord: 'receipt', tag: this.#tag, count: this.#received };
    this.#owner.guarded(() => this.#channel.post(receipt));
  }

  #receive(message: unknown): void {
    if (Array.isArray(message)) {
      if (!this.peer || message[0] !== this.#tag) return;
      if (this.silentBeats > 0) this.heard();
      if (message.pop() === ++this.#received) return this.#accept(this.peer, message);
      // Chromium drops a channel's messages while a debugger has paused the page. What was lost may have been an
      // entry or a freed slot, so only a fresh link makes the two tabs agree again.
      this.#endLink('sent messages that never arrived');
      this.#turn = ++lastTurn;
      return this.greet();
    }
    if (!isObject(message)) return;
    if (message.overlord === 'receipt' && message.tag === this.#tag && message.count === this.#sent)
      this.#followUp.stop();
    if (message.overlord !== 'pair' || !isCount(message.turn) || message.turn < this.theirTurn) return;
    let hub: ContextInfo;
    try {
      hub = Object.freeze(parseContext(message.hub));
    } catch {
      return;
    }
    if (message.turn > this.theirTurn) {
      this.#endLink('took this tab for lost');
      this.theirTurn = message.turn;
    }
    if (this.peer || this.#isClosed) return;
    if (this.#owner.isOutdated(hub, this.theirTurn)) return this.#owner.unpair(this.#id);
    this.greet();
    if (message.echo === this.#turn) this.#start(hub, message.clock);
  }

  #endLink(why: string): void {
    this.#isRestarting = true;
    this.peer?.end(why);
    this.#isRestarting = false;
  }

  #start(hub: ContextInfo, clock: unknown): void {
    const turns = [this.#turn, this.theirTurn];
    this.#tag = (this.#owner.id < this.#id ? turns : turns.toReversed()).join(':');
    this.#received = this.#sent = 0;
    const outlet: MessageSink = { ...this.#channel, post: (batch) => this.#post(batch as unknown[]) };
    const peer = (this.peer = this.#owner.openLink(hub, this.#tag, outlet));
    peer.clock.compare(clock);
    peer.cleanups.push(() => {
      this.peer = undefined;
      this.#followUp.stop();
      if (!this.#isRestarting) this.#owner.unpair(this.#id);
    });
    if (this.#isClosed) peer.end('was left by this tab');
  }
}
