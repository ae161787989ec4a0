import { abortError } from '../../../support/abort.js';
import { Timer } from '../../../support/clock.js';

export type Work = (signal: AbortSignal) => unknown;

/** One spell of leading. */
export interface Term {
  readonly since: number;
  readonly controller: AbortController;
  /** Resolves when its work has settled. */
  readonly settled: Promise<void>;
}

export interface CandidateOwner {
  /** How long the others need to choose a leader. One that has failed must stay out for that long, or it could win again. */
  readonly electionTime: number;
  /** Keeps the role from all others until the term's work has settled or the time is up, and then calls `release`. */
  handOver(term: Term, timeout: number, release?: () => void): void;
  /** Its standing has changed. */
  changed(): void;
  /** Starts competing, and calls `win` on success. Returns how to stop competing or leading. */
  compete(candidate: Candidate): (() => void) | undefined;
  /** Its pause is over. */
  readmit(candidate: Candidate): void;
  report(error: unknown): void;
}

const firstPause = 250;
const longestPause = 30_000;

/** One call of `lead`: it stands, may win and run its work, and pauses after a failure before it stands again. */
export class Candidate {
  isStanding = false;
  /** Set while it leads. */
  term: Term | undefined;
  readonly #owner: CandidateOwner;
  readonly #work: Work;
  readonly #handoverTimeout: number;
  readonly #onWin: () => void;
  #stopCompeting: (() => void) | undefined;
  readonly #pauseTimer = new Timer(() => this.#owner.readmit(this));
  #pause = firstPause;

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
    // A fake clock may stand at 0, which in a claim means that it does not lead.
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

  /** The signal aborts before anybody else can win. With `isOrderly`, its work gets time to end before that too. */
  withdraw(why: string, isOrderly = false): void {
    const { term } = this;
    const stopCompeting = this.#stopCompeting;
    const handsOver = term && isOrderly && this.#handoverTimeout > 0;
    this.#pauseTimer.stop();
    this.isStanding = false;
    this.term = this.#stopCompeting = undefined;
    if (handsOver) this.#owner.handOver(term, this.#handoverTimeout, stopCompeting);
    term?.controller.abort(abortError(`This tab no longer leads: ${why}`));
    this.#owner.changed();
    if (!handsOver) stopCompeting?.();
  }

  #fail(error: unknown): void {
    // A failure after a long term is no sign of a loop.
    if (Date.now() - this.term!.since > longestPause) this.#pause = firstPause;
    const pause = this.#pause;
    this.#pause = Math.min(pause * 2, longestPause);
    this.withdraw('its work failed');
    this.#pauseTimer.start(Math.max(pause, this.#owner.electionTime), false);
    this.#owner.report(error);
  }
}
