import { Timer } from '../../support/clock.js';
import type { MediatorError } from '../../support/errors.js';

const firstPause = 100;
const maxPause = 30_000;
const maxFailures = 3;

/** Paces the starting of members whose script does not work. */
export class StartBackoff {
  /** Members that are spawned before the next failure share this, and fail as one. */
  current = 0;
  /** Why the pool is broken. It is set from the third failed try in a row until a member starts. */
  brokenBy: MediatorError | undefined;
  readonly #pause: Timer;
  #failures = 0;

  /** `resume`: a pause is over. */
  constructor(resume: () => void) {
    this.#pause = new Timer(resume);
  }

  get isPaused(): boolean {
    return this.#pause.dueAt < Infinity;
  }

  failed(attempt: number, error: MediatorError): void {
    if (attempt !== this.current) return;
    this.current++;
    this.#pause.start(Math.min(firstPause * 2 ** this.#failures++, maxPause), false);
    if (this.#failures >= maxFailures) this.brokenBy = error;
  }

  /** A member has had a job, or lived for a second. */
  succeeded(): void {
    this.#failures = 0;
  }

  stop(): void {
    this.#pause.stop();
  }
}
