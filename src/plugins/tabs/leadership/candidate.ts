import { abortError } from '../../../support/abort.js';
import { Timer } from '../../../support/clock.js';

export type Work = (signal: AbortSignal) => unknown;

/** One uninterrupted period of leading. */
export interface Term {
  readonly since: number;
  readonly controller: AbortController;
  /** Resolves when the leader's work has settled. */
  readonly settled: Promise<void>;
}

export interface CandidateOwner {
  /**
   * How long the other tabs need to elect a leader. A candidate that has failed stays out for that long, or it could
   * win again.
   */
  readonly electionTime: number;
  /** Keeps the role from all others until the term's work has settled or the time is up, and then calls `release`. */
  handOver(term: Term, timeout: number, release?: () => void): void;
  /** Called when a candidate has started or stopped standing or leading. */
  changed(): void;
  /** Requests the role's lock for the candidate, if there are locks. Returns a function that gives the lock up. */
  compete(candidate: Candidate): (() => void) | undefined;
  /** Lets a candidate stand, unless it was disposed or this tab is still joining. */
  readmit(candidate: Candidate): void;
  report(error: unknown): void;
}

const initialBackoff = 250;
const maxBackoff = 30_000;

/** One call of `lead`. It stands for election, runs its work if it wins, and backs off after a failure. */
export class Candidate {
  isStanding = false;
  /** Set while this candidate leads. */
  term: Term | undefined;
  readonly #owner: CandidateOwner;
  readonly #work: Work;
  readonly #handoverTimeout: number;
  readonly #onWin: () => void;
  #stopCompeting: (() => void) | undefined;
  readonly #backoffTimer = new Timer(() => this.#owner.readmit(this));
  #backoff = initialBackoff;

  constructor(owner: CandidateOwner, work: Work, handoverTimeout: number, onWin: () => void) {
    this.#owner = owner;
    this.#work = work;
    this.#handoverTimeout = handoverTimeout;
    this.#onWin = onWin;
  }

  stand(): void {
    if (this.isStanding) return;
    this.isStanding = true;
    this.#stopCompeting = this.#owner.compete(this);
    this.#owner.changed();
  }

  win(): void {
    let markSettled!: () => void;
    const settled = new Promise<void>((resolve) => (markSettled = resolve));
    // In a claim, 0 means "does not lead", so a fake clock that stands at 0 must not be taken as it is.
    const term: Term = (this.term = { since: Math.max(1, Date.now()), controller: new AbortController(), settled });
    const { signal } = term.controller;
    this.#onWin();
    // The work starts first, so that whoever hears of the new leader finds what it has registered.
    void new Promise((resolve) => resolve(this.#work(signal)))
      .catch((error: unknown) => {
        if (this.term === term) this.#fail(error);
        else if (error !== signal.reason) this.#owner.report(error);
      })
      .then(markSettled);
    this.#owner.changed();
  }

  /**
   * Stops standing and leading. The work's signal aborts before any other candidate can win. With `isOrderly`, the work
   * also gets `handoverTimeout` to finish first.
   */
  withdraw(why: string, isOrderly = false): void {
    const { term } = this;
    const stopCompeting = this.#stopCompeting;
    const handsOver = term && isOrderly && this.#handoverTimeout > 0;
    this.#backoffTimer.stop();
    this.isStanding = false;
    this.term = this.#stopCompeting = undefined;
    if (handsOver) this.#owner.handOver(term, this.#handoverTimeout, stopCompeting);
    term?.controller.abort(abortError(`This tab no longer leads: ${why}`));
    this.#owner.changed();
    if (!handsOver) stopCompeting?.();
  }

  #fail(error: unknown): void {
    // A failure after a long term is no sign of a crash loop, so the backoff starts over.
    if (Date.now() - this.term!.since > maxBackoff) this.#backoff = initialBackoff;
    const backoff = this.#backoff;
    this.#backoff = Math.min(backoff * 2, maxBackoff);
    this.withdraw('its work failed');
    this.#backoffTimer.start(Math.max(backoff, this.#owner.electionTime), false);
    this.#owner.report(error);
  }
}
