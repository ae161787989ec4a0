import { Verb, type Route } from './protocol.js';
import { isTopic } from './route.js';

/** Milliseconds for which answers may be held, and from which a receiver counts as slow. */
const maxHoldTime = 4;
/** In elements. With so few messages, answering each by itself costs little, so they give no ground for a guess. */
const maxShortBatchLength = 40;
const maxRemembered = 1000;

/**
 * Keeps a quick answer from being held behind slow synchronous calls of the same batch. Whether a call is slow shows
 * only afterwards, so answers are posted before any call that has not been quick in a long batch, and ever since.
 */
export class Pacer {
  readonly #quick = new Set<string>();
  #isShortBatch = false;
  #owesAnswers = false;
  #heldFor = 0;
  #route: Route | undefined;
  #target: unknown;
  #receiver = '';
  #isQuick = false;

  startBatch(length: number): void {
    this.#isShortBatch = length <= maxShortBatchLength;
    this.#owesAnswers = false;
    this.#heldFor = 0;
  }

  shouldPauseBefore(route: Route, target: unknown): boolean {
    if (route !== this.#route || target !== this.#target) {
      this.#route = route;
      this.#target = target;
      // Topics often carry ids, so one seldom comes twice; there the subscription alone counts.
      const name = isTopic(route) ? '' : route.name;
      // References come and go, and those from one API are much alike.
      const entryId = typeof target === 'number' && route.verb !== Verb.Reference ? target : 0;
      this.#receiver = `${entryId}:${name}:${route.method}`;
      this.#isQuick = this.#quick.has(this.#receiver);
    }
    if (!this.#owesAnswers || (this.#isQuick && this.#heldFor < maxHoldTime)) return false;
    this.#owesAnswers = false;
    this.#heldFor = 0;
    return true;
  }

  ran(wantsAnswer: boolean, duration: number): void {
    this.#owesAnswers ||= wantsAnswer;
    this.#heldFor += duration;
    const isQuick = duration < maxHoldTime;
    if ((this.#isShortBatch && isQuick) || isQuick === this.#isQuick) return;
    this.#isQuick = isQuick;
    if (this.#quick.size >= maxRemembered) this.#quick.clear();
    if (isQuick) this.#quick.add(this.#receiver);
    else this.#quick.delete(this.#receiver);
  }
}
