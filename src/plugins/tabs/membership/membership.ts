import type { Link } from '../../../protocol/link.js';
import type { MessageSink } from '../../../protocol/outbox.js';
import { protocolVersion } from '../../../protocol/protocol.js';
import { now, repeat, soon } from '../../../support/clock.js';
import { failure } from '../../../support/errors.js';
import { createId, isCount, isId, isListOf, isObject } from '../../../support/values.js';
import type { BusChannel } from '../../../transport/bus-channel.js';
import { holdLock, isLockHeld, watchLock, webLocks } from '../../../transport/locks.js';
import type { ContextInfo } from '../../../types/results.js';
import type { Bus } from './bus.js';
import { Pairing, type PairingOwner } from './pairing.js';

/** The only message on the discovery channel. Every release must be able to read it, so its shape never changes. */
interface TabHello {
  overlord: 'tab';
  versions: number[];
  id: string;
  locks: boolean;
}

export interface MembershipOwner {
  /** Creates the link to another tab, and starts telling that tab what this one shares. */
  createPeer(context: ContextInfo, tag: string, sink: MessageSink): Link;
  /** Called once the tabs that were open and responsive are known. */
  joined(): void;
  /** Called when another tab turns out not to share this tab's Web Locks. */
  foundApart(): void;
  /** Called when this membership's lock was stolen, so that the other tabs could no longer see it end. */
  lostLock(): void;
  failed(error: unknown): void;
  report(error: unknown): void;
}

const helloInterval = 125;
/** A tab that is known to exist is waited for this many times the bus's `responseTimeout`. */
const knownTabTimeoutFactor = 4;
const heartbeatInterval = 1000;
const heartbeatOverdueAfter = heartbeatInterval * 1.5;
/**
 * A tab is lost once it has been silent for both limits. Counting our own heartbeats keeps a tab that was itself
 * blocked from blaming the others.
 */
const lostAfter = { beats: 3, milliseconds: 3500 };

/**
 * This tab's membership of a group of tabs, from joining to leaving. It finds the other tabs, and notices when they are
 * gone. A tab that returns from the back/forward cache starts a new membership.
 */
export class Membership implements PairingOwner {
  readonly id = createId();
  readonly hub: ContextInfo;
  readonly bus: Bus;
  readonly #owner: MembershipOwner;
  readonly #pairings = new Map<string, Pairing>();
  readonly #incompatibleTabs = new Set<string>();
  readonly #lockPrefix: string;
  /**
   * The tabs to wait for while joining: those whose locks were held. Unset until the locks are listed, or without
   * locks.
   */
  #expected: Set<string> | undefined;
  #discoveryChannel: BusChannel | undefined;
  #releaseLock: (() => void) | undefined;
  /** Stops repeating the hello. It is set only while this tab is joining. */
  #stopGreeting: (() => void) | undefined;
  #stopHeartbeats: (() => void) | undefined;
  #lastHeartbeatAt = now();
  #hasLeft = false;

  constructor(hub: ContextInfo, bus: Bus, owner: MembershipOwner) {
    this.hub = hub;
    this.bus = bus;
    this.#owner = owner;
    this.#lockPrefix = `overlord:tab:${protocolVersion}:${bus.name}:`;
  }

  start(): void {
    if (!this.bus.hasLocks) return this.#announce();
    // The lock is taken first, because other tabs take a tab without a lock for dead.
    this.#releaseLock = holdLock(
      this.#lockPrefix + this.id,
      () => this.#announce(),
      () => {
        if (this.#discoveryChannel) return this.#owner.lostLock();
        this.bus.hasLocks = false;
        this.#announce();
      },
    );
  }

  leave(): void {
    this.#hasLeft = true;
    this.#stopGreeting?.();
    this.#stopHeartbeats?.();
    this.#stopGreeting = undefined;
    for (const id of this.#pairings.keys()) this.#remove(id, 'was left by this tab', true);
    this.#discoveryChannel?.close();
    this.#releaseLock?.();
  }

  openLink(context: ContextInfo, tag: string, sink: MessageSink): Link {
    // The goodbye of that tab's previous membership travels on another channel, and may arrive late.
    for (const [id, { peer }] of this.#pairings) if (peer?.context.id === context.id) this.#remove(id, 'left');
    const peer = this.#owner.createPeer(context, tag, sink);
    // The check is deferred until that tab's contexts have been announced.
    peer.whenSynced(() => soon(() => this.#checkJoined()));
    return peer;
  }

  isOutdated(hub: ContextInfo, epoch: number): boolean {
    return [...this.#pairings.values()].some(
      ({ peer, remoteEpoch }) => peer?.context.id === hub.id && remoteEpoch > epoch,
    );
  }

  unpair(id: string): void {
    this.#remove(id, 'left');
  }

  isApart(peer: Link): boolean {
    return [...this.#pairings.values()].some((pairing) => pairing.peer === peer && pairing.isApart);
  }

  #announce(): void {
    try {
      this.#discoveryChannel = this.bus.open(this.bus.name, (message) =>
        this.guarded(() => this.#receiveHello(message)),
      );
      this.#sayHello();
    } catch (error) {
      return this.#owner.failed(error);
    }
    const startedAt = now();
    let ticks = 0;
    this.#stopGreeting = repeat(helloInterval, () => {
      // The first tick may come straight after this thread was blocked, with the answers still unread.
      const waited = ++ticks > 1 ? now() - startedAt : 0;
      this.guarded(() => this.#sayHello());
      this.#checkJoined(waited);
    });
    if (this.bus.hasLocks) return void this.#findExpected().catch((error: unknown) => this.#owner.report(error));
    this.#startHeartbeats();
  }

  #startHeartbeats(): void {
    this.#stopHeartbeats ??= repeat(heartbeatInterval, () => this.guarded(() => this.#heartbeat()), false);
  }

  /**
   * Watches another tab's lock, or falls back on heartbeats if that lock cannot be seen from here. After
   * `Clear-Site-Data`, Chromium permanently gives new documents a different set of locks from those that were open.
   */
  async #watch(id: string, pairing: Pairing): Promise<void> {
    const lock = this.#lockPrefix + id;
    const isHeld = await isLockHeld(lock);
    if (this.#pairings.get(id) !== pairing) return;
    if (isHeld) {
      pairing.stopWatching = watchLock(lock, () => {
        this.#remove(id, 'was closed or crashed');
        // If that tab is alive and has only lost its lock, it will answer this hello.
        this.guarded(() => this.#sayHello());
      });
      return;
    }
    pairing.isApart = true;
    this.#expected?.delete(id);
    this.#startHeartbeats();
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
    const { responseTimeout, hasLocks } = this.bus;
    // Locks say which tabs exist. Without them, that is known only once every responsive tab has had time to answer.
    const answered = waited >= responseTimeout ? this.#pairings.keys() : undefined;
    const awaited = hasLocks ? this.#expected : answered;
    const isComplete = awaited !== undefined && [...awaited].every((id) => this.#pairings.get(id)?.peer?.isSynced);
    if (!isComplete && waited < responseTimeout * knownTabTimeoutFactor) return;
    this.#stopGreeting?.();
    this.#stopGreeting = undefined;
    this.#owner.joined();
  }

  #sayHello(): void {
    // Removing a tab runs the application's code, which may have made this tab leave.
    if (this.#hasLeft) return;
    this.#discoveryChannel!.post({
      overlord: 'tab',
      versions: [protocolVersion],
      id: this.id,
      locks: this.bus.hasLocks,
    } satisfies TabHello);
  }

  #receiveHello(hello: unknown): void {
    if (this.#hasLeft || !isObject(hello) || hello.overlord !== 'tab' || !isId(hello.id) || hello.id === this.id)
      return;
    const { id, versions, locks } = hello;
    if (!isListOf(versions, isCount)) return;
    if (!versions.includes(protocolVersion))
      return this.#reportIncompatible(id, `does not speak protocol version ${protocolVersion}`);
    if (locks !== this.bus.hasLocks)
      return this.#reportIncompatible(id, 'differs in its use of Web Locks; give all tabs the same openChannel');
    let pairing = this.#pairings.get(id);
    if (!pairing) {
      this.#pairings.set(id, (pairing = new Pairing(this, id)));
      if (locks) void this.#watch(id, pairing);
      this.#sayHello();
    }
    pairing.heard();
    if (!pairing.peer) pairing.greet();
    // A hidden tab's timers may run only once a minute, but its messages arrive at once, so they drive its heartbeat
    // too.
    if ((!locks || pairing.isApart) && now() - this.#lastHeartbeatAt > heartbeatOverdueAfter) this.#heartbeat();
  }

  #reportIncompatible(id: string, why: string): void {
    if (this.#incompatibleTabs.has(id)) return;
    this.#incompatibleTabs.add(id);
    this.#owner.report(failure('VERSION_MISMATCH', `Ignoring a tab on the channel "${this.bus.name}": it ${why}`));
  }

  #heartbeat(): void {
    this.#lastHeartbeatAt = now();
    const { hasLocks } = this.bus;
    const watched = [...this.#pairings].filter(([, { isApart }]) => isApart || !hasLocks);
    for (const [id, pairing] of watched) {
      if (hasLocks && pairing.peer?.isSynced && !pairing.peer.capabilities.heartbeatsBesideLocks)
        this.#remove(id, 'lost its Web Lock');
      const isSilent =
        ++pairing.missedHeartbeats >= lostAfter.beats && now() - pairing.heardAt >= lostAfter.milliseconds;
      if (isSilent) this.#remove(id, 'stopped sending heartbeats', true);
    }
    if (!hasLocks || watched.some(([id]) => this.#pairings.has(id))) return this.#sayHello();
    this.#stopHeartbeats?.();
    this.#stopHeartbeats = undefined;
  }

  #remove(id: string, why: string, saysGoodbye = false): void {
    const pairing = this.#pairings.get(id);
    if (!pairing) return;
    this.#pairings.delete(id);
    this.#expected?.delete(id);
    pairing.close(why, saysGoodbye);
    soon(() => this.#checkJoined());
  }

  /**
   * Runs `work` and reports what it throws. The channel may be the application's, and must not throw out of a timer.
   */
  guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#owner.report(error);
    }
  }
}
