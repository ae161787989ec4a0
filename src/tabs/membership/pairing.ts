import { now } from '../../support/clock.js';
import { isCount, isObject } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';
import type { Link } from '../../wire/link.js';
import type { Outlet } from '../../wire/outbox.js';
import { parseContext } from '../../wire/parse.js';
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
  link(context: ContextInfo, tag: string, outlet: Outlet): Link;
  unpair(id: string): void;
}

let lastTurn = 0;

/** Ends each batch with its number, by which the receiver notices a gap. */
function numbering(channel: BusChannel): Outlet {
  let sent = 0;
  const post = (batch: unknown): void => {
    (batch as unknown[]).push(sent + 1);
    channel.post(batch);
    sent++;
  };
  return { ...channel, post };
}

/**
 * A channel that this tab shares with just one other, so that no third deserializes their traffic. A channel keeps
 * nothing for those who open it later, so the link starts only when the other side has shown that it listens.
 */
export class Pairing {
  peer: Link | undefined;
  /** When it was last heard, and how many heartbeats this tab has made since. */
  heardAt = now();
  silentBeats = 0;
  stopWatching: (() => void) | undefined;
  readonly #owner: PairingOwner;
  readonly #id: string;
  readonly #channel: BusChannel;
  #turn = ++lastTurn;
  #theirTurn = 0;
  #tag = '';
  #isRestarting = false;
  /** Batches of the current link. */
  #received = 0;

  constructor(owner: PairingOwner, id: string) {
    this.#owner = owner;
    this.#id = id;
    const name = [owner.bus.name, ...[owner.id, id].toSorted()].join(':');
    this.#channel = owner.bus.open(
      name,
      (message) => this.#receive(message),
      () => this.#received++,
    );
  }

  heard(): void {
    this.heardAt = now();
    this.silentBeats = 0;
  }

  greet(): void {
    const greeting: PairGreeting = {
      overlord: 'pair',
      turn: this.#turn,
      echo: this.#theirTurn,
      clock: now(),
      hub: this.#owner.hub,
    };
    this.#channel.post(greeting);
  }

  close(why: string, saysGoodbye: boolean): void {
    this.stopWatching?.();
    if (saysGoodbye) this.peer?.leave(why);
    else this.peer?.end(why);
    this.#channel.close();
  }

  #receive(message: unknown): void {
    if (Array.isArray(message)) {
      if (!this.peer || message[0] !== this.#tag) return;
      if (this.silentBeats > 0) this.heard();
      if (message.pop() === ++this.#received) return this.peer.accept(message);
      // Chromium drops a channel's messages while a debugger has paused the page. What was lost may have been an
      // entry or a freed slot, so only a fresh link makes the two tabs agree again.
      this.#endLink('sent messages that never arrived');
      this.#turn = ++lastTurn;
      return this.greet();
    }
    if (!isObject(message) || message.overlord !== 'pair' || !isCount(message.turn) || message.turn < this.#theirTurn)
      return;
    let hub: ContextInfo;
    try {
      hub = Object.freeze(parseContext(message.hub));
    } catch {
      return;
    }
    if (message.turn > this.#theirTurn) {
      this.#endLink('took this tab for lost');
      this.#theirTurn = message.turn;
    }
    if (this.peer) return;
    this.greet();
    if (message.echo === this.#turn) this.#start(hub, message.clock);
  }

  #endLink(why: string): void {
    this.#isRestarting = true;
    this.peer?.end(why);
    this.#isRestarting = false;
  }

  #start(hub: ContextInfo, clock: unknown): void {
    const turns = [this.#turn, this.#theirTurn];
    this.#tag = (this.#owner.id < this.#id ? turns : turns.toReversed()).join(':');
    const peer = (this.peer = this.#owner.link(hub, this.#tag, numbering(this.#channel)));
    this.#received = 0;
    peer.clock.compare(clock);
    peer.cleanups.push(() => {
      this.peer = undefined;
      if (!this.#isRestarting) this.#owner.unpair(this.#id);
    });
  }
}
