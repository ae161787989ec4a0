import type { Link } from '../../../protocol/link.js';
import { Op } from '../../../protocol/protocol.js';
import { Timer } from '../../../support/clock.js';
import { holdLock, isLockHeld } from '../../../transport/locks.js';
import type { ContextInfo } from '../../../types/results.js';
import type { Circle } from '../circle.js';
import type { Candidate, CandidateOwner, Term } from './candidate.js';

/** A tab's part in a role. `since` is when it won, or 0 if it only stands. */
export interface Claim {
  readonly context: ContextInfo;
  readonly since: number;
}
export interface Watcher {
  readonly listener: (leader: ContextInfo | null) => unknown;
  /** The id that it was told last. */
  told?: string | null;
}

/** How often a role is looked at whose lock is held by a tab that has not said so. */
const lookInterval = 250;

function byAge(a: Claim, b: Claim): number {
  return a.since - b.since || (a.context.id < b.context.id ? -1 : 1);
}

/** Who leads one role. Web Locks decide and claims only spread the news; without locks the claims decide. */
export class Role implements CandidateOwner {
  readonly candidates = new Set<Candidate>();
  readonly watchers = new Set<Watcher>();
  readonly claims = new Map<Link, Claim>();
  /** A term that is over, while its work still ends. To all others this tab leads until then. */
  handover: { readonly since: number; readonly finish: () => void } | undefined;
  readonly #circle: Circle;
  readonly #afterHandover: () => void;
  readonly #name: string;
  readonly #lock: string;
  #timer: Timer | undefined;
  /** It has the lock, and leads unless a tab with other locks does. */
  #holder: Candidate | undefined;

  constructor(circle: Circle, name: string, afterHandover: () => void) {
    this.#circle = circle;
    this.#afterHandover = afterHandover;
    this.#name = name;
    this.#lock = `overlord:lead:${JSON.stringify([circle.bus.name, name])}`;
  }

  get electionTime(): number {
    const { hasLocks, patience } = this.#circle.bus;
    return hasLocks ? 0 : patience;
  }

  compete(candidate: Candidate): (() => void) | undefined {
    if (!this.#circle.bus.hasLocks) return undefined;
    const release = holdLock(
      this.#lock,
      () => {
        this.#holder = candidate;
        this.review();
      },
      (error) => (this.#holder === candidate ? this.#depose(candidate, 'its Web Lock was stolen') : this.report(error)),
    );
    return () => {
      if (this.#holder === candidate) this.#holder = undefined;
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
    this.#holder = undefined;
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

  /** Acts on the claims as they now stand. */
  review(): void {
    const { bus, isSettled } = this.#circle;
    const leader = this.#leader();
    if (leader || !isSettled) this.#timer?.stop();
    if (!isSettled) return;
    const rivals = [...this.claims].flatMap(([peer, claim]) =>
      claim.since > 0 && (!bus.hasLocks || this.#circle.isApart(peer)) ? claim : [],
    );
    const leading = [...this.candidates].find(({ term }) => term);
    if (leading && rivals.some((rival) => byAge(rival, this.#ownClaim()!) < 0))
      this.#depose(leading, 'another tab has led for longer');
    else if (!leading && !this.handover && this.#holder?.isStanding && rivals.length === 0) this.#holder.win();
    else if (leader) this.#tellWatchers(leader);
    else if (bus.hasLocks) void this.#lookAtLock();
    else if (this.#allClaims().length === 0) this.#tellWatchers(null);
    // The wait lets the claims of tabs that stand at the same moment arrive.
    else if (this.#ownClaim()) this.#later(bus.patience / 2, () => this.#elect());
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

  /** Under a lock, an older claim is one whose end is still on its way. Without one, the older leader stays. */
  #leader(): ContextInfo | undefined {
    const leaders = this.#allClaims().filter(({ since }) => since > 0);
    return leaders.at(this.#circle.bus.hasLocks ? -1 : 0)?.context;
  }

  #elect(): void {
    if (this.handover || this.#allClaims()[0]?.context !== this.#circle.router.self) return;
    [...this.candidates].find(({ isStanding }) => isStanding)?.win();
  }

  async #lookAtLock(): Promise<void> {
    if (this.watchers.size === 0) return;
    const isHeld = await isLockHeld(this.#lock);
    if (this.#leader() || !this.#circle.isSettled) return;
    if (isHeld || this.#allClaims().length > 0) this.#later(lookInterval, () => this.review());
    else this.#tellWatchers(null);
  }

  #later(delay: number, work: () => void): void {
    if ((this.#timer?.dueAt ?? Infinity) === Infinity) this.#timer = new Timer(work).start(delay);
  }

  #tellWatchers(leader: ContextInfo | null): void {
    const id = leader?.id ?? null;
    // A listener may change who leads; then the newer news has reached them all.
    const isStale = (): boolean => (this.#leader()?.id ?? null) !== id;
    for (const watcher of Array.from(this.watchers)) {
      if (watcher.told === id || !this.watchers.has(watcher) || isStale()) continue;
      watcher.told = id;
      try {
        watcher.listener(leader);
      } catch (error) {
        this.report(error);
      }
    }
  }
}
