import type { Link } from '../../../protocol/link.js';
import { Op } from '../../../protocol/protocol.js';
import { Timer } from '../../../support/clock.js';
import { callListener } from '../../../support/functions.js';
import { holdLock, isLockHeld } from '../../../transport/locks.js';
import type { ContextInfo } from '../../../types/results.js';
import type { TabState } from '../tab-state.js';
import type { Candidate, CandidateOwner, Term } from './candidate.js';

/** What a tab says of itself for a role. `since` is the time at which it won, or 0 if it is only a candidate. */
export interface Claim {
  readonly context: ContextInfo;
  readonly since: number;
}
export interface Watcher {
  readonly listener: (leader: ContextInfo | null) => unknown;
  /** The id of the leader that the listener was last given. Unset before its first call. */
  lastLeaderId?: string | null;
}

/** How often to check a role's lock while its holder has not announced itself, in milliseconds. */
const lockPollInterval = 250;

function byAge(a: Claim, b: Claim): number {
  return a.since - b.since || (a.context.id < b.context.id ? -1 : 1);
}

/**
 * Tracks who leads one role. With Web Locks, the lock decides and claims only spread the news. Without them, the claims
 * decide.
 */
export class Role implements CandidateOwner {
  readonly candidates = new Set<Candidate>();
  readonly watchers = new Set<Watcher>();
  readonly claims = new Map<Link, Claim>();
  /** Set while the work of a finished term is still winding down. Other tabs see this tab as the leader until then. */
  handover: { readonly since: number; readonly finish: () => void } | undefined;
  readonly #circle: TabState;
  readonly #afterHandover: () => void;
  readonly #name: string;
  readonly #lock: string;
  #timer: Timer | undefined;
  /** The candidate that holds the lock. It leads, unless a tab that does not share this tab's locks already does. */
  #lockHolder: Candidate | undefined;

  constructor(circle: TabState, name: string, afterHandover: () => void) {
    this.#circle = circle;
    this.#afterHandover = afterHandover;
    this.#name = name;
    this.#lock = `overlord:lead:${JSON.stringify([circle.bus.name, name])}`;
  }

  get electionTime(): number {
    const { hasLocks, responseTimeout } = this.#circle.bus;
    return hasLocks ? 0 : responseTimeout;
  }

  compete(candidate: Candidate): (() => void) | undefined {
    if (!this.#circle.bus.hasLocks) return undefined;
    const release = holdLock(
      this.#lock,
      () => {
        this.#lockHolder = candidate;
        this.review();
      },
      (error) =>
        this.#lockHolder === candidate ? this.#depose(candidate, 'its Web Lock was stolen') : this.report(error),
    );
    return () => {
      if (this.#lockHolder === candidate) this.#lockHolder = undefined;
      release();
    };
  }

  handOver({ since, settled }: Term, timeout: number, release?: () => void): void {
    const finish = (): void => {
      if (this.handover?.finish !== finish) return;
      this.handover = undefined;
      timer.stop();
      this.changed();
      release?.();
      this.#afterHandover();
    };
    const timer = new Timer(finish).start(timeout);
    this.handover = { since, finish };
    this.#lockHolder = undefined;
    void settled.then(finish);
  }

  readmit(candidate: Candidate): void {
    if (this.candidates.has(candidate) && this.#circle.isSettled) candidate.stand();
  }

  report(error: unknown): void {
    this.#circle.router.events.report(error);
  }

  changed(): void {
    for (const peer of this.#circle.peers) this.tell(peer);
    this.review();
  }

  tell(peer: Link): void {
    const claim = this.#ownClaim();
    peer.outbox.send(Op.Role, 0, this.#name, Number(claim !== undefined), claim?.since ?? 0);
  }

  /** Deposes, promotes or elects a candidate as the current claims require, and tells the watchers who leads. */
  review(): void {
    const { bus, isSettled } = this.#circle;
    const leader = this.#leader();
    if (leader || !isSettled) this.#timer?.stop();
    if (!isSettled) return;
    // A rival is a leader whom this tab's lock cannot exclude.
    const rivals = [...this.claims].flatMap(([peer, claim]) =>
      claim.since > 0 && (!bus.hasLocks || this.#circle.isApart(peer)) ? claim : [],
    );
    const leading = [...this.candidates].find(({ term }) => term);
    const hasOlderRival = leading && rivals.some((rival) => byAge(rival, this.#ownClaim()!) < 0);
    if (hasOlderRival) this.#depose(leading, 'another tab has led for longer');
    else if (!leading && !this.handover && this.#lockHolder?.isStanding && rivals.length === 0) this.#lockHolder.win();
    else if (leader) this.#notifyWatchers(leader);
    else if (bus.hasLocks) void this.#checkLock();
    else if (this.#allClaims().length === 0) this.#notifyWatchers(null);
    // The wait lets the claims of tabs that stand at the same moment arrive.
    else if (this.#ownClaim()) this.#schedule(bus.responseTimeout / 2, () => this.#elect());
  }

  #depose(candidate: Candidate, why: string): void {
    candidate.withdraw(why);
    this.readmit(candidate);
  }

  #ownClaim(): Claim | undefined {
    const standing = [...this.candidates].filter(({ isStanding }) => isStanding);
    const since = standing.find(({ term }) => term)?.term?.since ?? this.handover?.since ?? 0;
    return standing.length > 0 || this.handover ? { context: this.#circle.router.self, since } : undefined;
  }

  #allClaims(): Claim[] {
    const own = this.#ownClaim();
    const claims = [...this.claims.values(), ...(own ? [own] : [])];
    return claims.toSorted(byAge);
  }

  /**
   * With locks the newest leader counts, since an older claim is one whose withdrawal is still on its way. Without
   * locks the oldest leader keeps the role.
   */
  #leader(): ContextInfo | undefined {
    const leaders = this.#allClaims().filter(({ since }) => since > 0);
    return leaders.at(this.#circle.bus.hasLocks ? -1 : 0)?.context;
  }

  #elect(): void {
    if (this.handover || this.#allClaims()[0]?.context !== this.#circle.router.self) return;
    [...this.candidates].find(({ isStanding }) => isStanding)?.win();
  }

  async #checkLock(): Promise<void> {
    if (this.watchers.size === 0) return;
    const isHeld = await isLockHeld(this.#lock);
    if (this.#leader() || !this.#circle.isSettled) return;
    if (isHeld || this.#allClaims().length > 0) this.#schedule(lockPollInterval, () => this.review());
    else this.#notifyWatchers(null);
  }

  #schedule(delay: number, work: () => void): void {
    if ((this.#timer?.dueAt ?? Infinity) === Infinity) this.#timer = new Timer(work).start(delay);
  }

  #notifyWatchers(leader: ContextInfo | null): void {
    const id = leader?.id ?? null;
    // A listener may change who leads. All watchers have then heard of the newer leader, and must not hear of this one.
    const isStale = (): boolean => (this.#leader()?.id ?? null) !== id;
    for (const watcher of Array.from(this.watchers)) {
      if (watcher.lastLeaderId === id || !this.watchers.has(watcher) || isStale()) continue;
      watcher.lastLeaderId = id;
      callListener(watcher.listener, leader, (error) => this.report(error));
    }
  }
}
