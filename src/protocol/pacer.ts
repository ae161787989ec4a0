import { Verb, type Route } from './protocol.js';

/** Milliseconds for which answers may be held, and from which a receiver counts as slow. */
const patience = 4;
/** In elements. With so few messages, answering each by itself costs little, so they give no ground for a guess. */
const longestShortBatch = 40;
const mostRemembered = 1000;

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
    this.#isShortBatch = length <= longestShortBatch;
    this.#owesAnswers = false;
    this.#heldFor = 0;
  }

  shouldPauseBefore(route: Route, target: unknown): boolean {
    if (route !== this.#route || target !== this.#target) {
      this.#route = route;
      this.#target = target;
      // Topics often carry ids, so one seldom comes twice; there the subscription alone counts.
      const name = route.verb >= Verb.Publish ? '' : route.name;
      this.#receiver = `${typeof target === 'number' ? target : 0}:${name}:${route.method}`;
      this.#isQuick = this.#quick.has(this.#receiver);
    }
    if (!this.#owesAnswers || (this.#isQuick && this.#heldFor < patience)) return false;
    this.#owesAnswers = false;
    this.#heldFor = 0;
    return true;
  }

  ran(wantsAnswer: boolean, duration: number): void {
    this.#owesAnswers ||= wantsAnswer;
    this.#heldFor += duration;
    const isQuick = duration < patience;
    if ((this.#isShortBatch && isQuick) || isQuick === this.#isQuick) return;
    this.#isQuick = isQuick;
    if (this.#quick.size >= mostRemembered) this.#quick.clear();
    if (isQuick) this.#quick.add(this.#receiver);
    else this.#quick.delete(this.#receiver);
  }
}
