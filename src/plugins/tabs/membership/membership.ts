import type { Link } from '../../../protocol/link.js';
import type { MessageSink } from '../../../protocol/outbox.js';
import { protocolVersion } from '../../../protocol/protocol.js';
import { now, repeat, soon } from '../../../support/clock.js';
import { failure } from '../../../support/errors.js';
import { createId, isCount, isId, isListOf, isObject } from '../../../support/values.js';
import { holdLock, isLockHeld, watchLock, webLocks } from '../../../transport/locks.js';
import type { ContextInfo } from '../../../types/results.js';
import type { Bus, BusChannel } from './bus.js';
import { Pairing, type PairingOwner } from './pairing.js';

/** All that is ever posted on the common channel. Its shape never changes. */
interface TabHello {
  overlord: 'tab';
  versions: number[];
  id: string;
  locks: boolean;
}

export interface MembershipOwner {
  /** Returns it once it has begun to tell the other tab what this one shares. */
  createPeer(context: ContextInfo, tag: string, outlet: MessageSink): Link;
  /** The tabs that were open and responsive are known. */
  joined(): void;
  /** A tab has turned out not to share this one's Web Locks. */
  foundApart(): void;
  /** This stay's lock was stolen, so the others could no longer see its end. */
  lostLock(): void;
  failed(error: unknown): void;
  report(error: unknown): void;
}

const helloInterval = 125;
/** How many times the bus's patience a tab is waited for that is known to exist. */
const patienceForKnownTabs = 4;
const heartbeatInterval = 1000;
/** Silence counts in beats as well as in time, so that a tab that was itself blocked does not blame the others. */
const lostAfter = { beats: 3, milliseconds: 3500 };

/** One stay among the tabs, from joining to leaving. A tab that returns from the back/forward cache begins another. */
export class Membership implements PairingOwner {
  readonly id = createId();
  readonly hub: ContextInfo;
  readonly bus: Bus;
  readonly #owner: MembershipOwner;
  readonly #pairings = new Map<string, Pairing>();
  readonly #strangers = new Set<string>();
  readonly #lockPrefix: string;
  /** While joining: the tabs whose locks were held. Missing until that is known, and without locks. */
  #expected: Set<string> | undefined;
  #lobby: BusChannel | undefined;
  #releaseLock: (() => void) | undefined;
  /** Set while joining. */
  #stopGreeting: (() => void) | undefined;
  #stopBeating: (() => void) | undefined;
  #beatAt = now();
  #hasLeft = false;

  constructor(hub: ContextInfo, bus: Bus, owner: MembershipOwner) {
    this.hub = hub;
    this.bus = bus;
    this.#owner = owner;
    this.#lockPrefix = `overlord:tab:${protocolVersion}:${bus.name}:`;
  }

  start(): void {
    if (!this.bus.hasLocks) return this.#enter();
    // The lock comes first: a tab that is heard of without one would be taken for dead.
    this.#releaseLock = holdLock(
      this.#lockPrefix + this.id,
      () => this.#enter(),
      () => {
        if (this.#lobby) return this.#owner.lostLock();
        this.bus.hasLocks = false;
        this.#enter();
      },
    );
  }

  leave(): void {
    this.#hasLeft = true;
    this.#stopGreeting?.();
    this.#stopBeating?.();
    this.#stopGreeting = undefined;
    for (const id of this.#pairings.keys()) this.#remove(id, 'was left by this tab', true);
    this.#lobby?.close();
    this.#releaseLock?.();
  }

  openLink(context: ContextInfo, tag: string, outlet: MessageSink): Link {
    // The goodbye of its last stay travels on another channel, and may be late.
    for (const [id, { peer }] of this.#pairings) if (peer?.context.id === context.id) this.#remove(id, 'left');
    const peer = this.#owner.createPeer(context, tag, outlet);
    // After the tab's contexts have been announced.
    peer.whenSynced = () => soon(() => this.#checkJoined());
    return peer;
  }

  isOutdated(hub: ContextInfo, turn: number): boolean {
    return [...this.#pairings.values()].some(({ peer, theirTurn }) => peer?.context.id === hub.id && theirTurn > turn);
  }

  unpair(id: string): void {
    this.#remove(id, 'left');
  }

  isApart(peer: Link): boolean {
    return [...this.#pairings.values()].some((pairing) => pairing.peer === peer && pairing.isApart);
  }

  #enter(): void {
    try {
      this.#lobby = this.bus.open(this.bus.name, (message) => this.guarded(() => this.#hear(message)));
      this.#sayHello();
    } catch (error) {
      return this.#owner.failed(error);
    }
    const startedAt = now();
    let ticks = 0;
    this.#stopGreeting = repeat(helloInterval, () => {
      // The first tick may come straight after a blocked spell, with the answers still unread.
      const waited = ++ticks > 1 ? now() - startedAt : 0;
      this.guarded(() => this.#sayHello());
      this.#checkJoined(waited);
    });
    if (this.bus.hasLocks) return void this.#findExpected().catch((error: unknown) => this.#owner.report(error));
    this.#startBeating();
  }

  #startBeating(): void {
    this.#stopBeating ??= repeat(heartbeatInterval, () => this.guarded(() => this.#beat()), false);
  }

  /** After `Clear-Site-Data`, Chromium gives new documents other locks than those that were open, for good. */
  async #watch(id: string, pairing: Pairing): Promise<void> {
    const lock = this.#lockPrefix + id;
    const isHeld = await isLockHeld(lock);
    if (this.#pairings.get(id) !== pairing) return;
    if (isHeld) {
      pairing.stopWatching = watchLock(lock, () => {
        this.#remove(id, 'was closed or crashed');
        // If only its lock has gone, it will answer.
        this.guarded(() => this.#sayHello());
      });
      return;
    }
    pairing.isApart = true;
    this.#expected?.delete(id);
    this.#startBeating();
    this.#checkJoined();
    this.#owner.foundApart();
  }

  async #findExpected(): Promise<void> {
    const { held = [] } = await webLocks()!.query();
    const ids = held.flatMap(({ name = '' }) =>
      name.startsWith(this.#lockPrefix) ? name.slice(this.#lockPrefix.length) : [],
    );
    this.#expected = new Set(ids.filter((id) => isId(id) && id !== this.id));
    this.#checkJoined();
  }

  #checkJoined(waited = 0): void {
    if (this.#stopGreeting === undefined) return;
    const { patience, hasLocks } = this.bus;
    const awaited = hasLocks ? this.#expected : waited >= patience ? this.#pairings.keys() : undefined;
    const isComplete = awaited !== undefined && [...awaited].every((id) => this.#pairings.get(id)?.peer?.isSynced);
    if (!isComplete && waited < patience * patienceForKnownTabs) return;
    this.#stopGreeting?.();
    this.#stopGreeting = undefined;
    this.#owner.joined();
  }

  #sayHello(): void {
    // Removing a tab runs the application's code, which may have left.
    if (this.#hasLeft) return;
    this.#lobby!.post({
      overlord: 'tab',
      versions: [protocolVersion],
      id: this.id,
      locks: this.bus.hasLocks,
    } satisfies TabHello);
  }

  #hear(hello: unknown): void {
    if (this.#hasLeft || !isObject(hello) || hello.overlord !== 'tab' || !isId(hello.id) || hello.id === this.id)
      return;
    const { id, versions, locks } = hello;
    if (!isListOf(versions, isCount)) return;
    if (!versions.includes(protocolVersion))
      return this.#noteStranger(id, `does not speak protocol version ${protocolVersion}`);
    if (locks !== this.bus.hasLocks)
      return this.#noteStranger(id, 'differs in its use of Web Locks; give all tabs the same openChannel');
    let pairing = this.#pairings.get(id);
    if (!pairing) {
      this.#pairings.set(id, (pairing = new Pairing(this, id)));
      if (locks) void this.#watch(id, pairing);
      this.#sayHello();
    }
    pairing.heard();
    if (!pairing.peer) pairing.greet();
    // A hidden tab's timers may run once a minute, but its messages arrive at once.
    if ((!locks || pairing.isApart) && now() - this.#beatAt > heartbeatInterval * 1.5) this.#beat();
  }

  #noteStranger(id: string, why: string): void {
    if (this.#strangers.has(id)) return;
    this.#strangers.add(id);
    this.#owner.report(failure('VERSION_MISMATCH', `Ignoring a tab on the channel "${this.bus.name}": it ${why}`));
  }

  #beat(): void {
    this.#beatAt = now();
    const { hasLocks } = this.bus;
    const watched = [...this.#pairings].filter(([, { isApart }]) => isApart || !hasLocks);
    for (const [id, pairing] of watched) {
      // Revision 0 would take this tab for dead after each heartbeat.
      if (hasLocks && pairing.peer?.isSynced && pairing.peer.revision === 0) this.#remove(id, 'lost its Web Lock');
      const isSilent = ++pairing.silentBeats >= lostAfter.beats && now() - pairing.heardAt >= lostAfter.milliseconds;
      if (isSilent) this.#remove(id, 'stopped sending heartbeats', true);
    }
    if (!hasLocks || watched.some(([id]) => this.#pairings.has(id))) return this.#sayHello();
    this.#stopBeating?.();
    this.#stopBeating = undefined;
  }

  #remove(id: string, why: string, saysGoodbye = false): void {
    const pairing = this.#pairings.get(id);
    if (!pairing) return;
    this.#pairings.delete(id);
    this.#expected?.delete(id);
    pairing.close(why, saysGoodbye);
    soon(() => this.#checkJoined());
  }

  /** The channel may be the application's own, and nothing may throw out of a listener or timer. */
  guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#owner.report(error);
    }
  }
}
