import type { Route } from '../../protocol/protocol.js';
import { carriesCallbacks } from '../../protocol/route.js';
import type { ErrorClasses } from '../../protocol/values/error-codec.js';
import { snapshot } from '../../protocol/values/pack.js';
import { notCloneableError } from './failures.js';

/**
 * A call's arguments. Receivers in this context get the originals, which they or the caller may change at any time.
 * Other contexts get them as they were at the call, so a call that does not leave at once needs a copy.
 */
export class Payload {
  /** For receivers here. */
  originals: unknown[];
  /** What is to be moved with them. */
  moved: object[] | undefined;
  /** Why they cannot leave this context, if that has shown already. That matters only if the call leaves in the end. */
  error: unknown;
  #snapshot: unknown[] | undefined;

  constructor(originals: unknown[], moved?: object[]) {
    this.originals = originals;
    this.moved = moved;
  }

  /** As of the call, as far as that is known. */
  get values(): unknown[] {
    return this.#snapshot ?? this.originals;
  }

  takeSnapshot(route: Route, classes: ErrorClasses): void {
    if (this.#snapshot || this.error) return;
    try {
      this.restore(snapshot(this.originals, classes, carriesCallbacks(route), this.moved));
    } catch (error) {
      this.error = notCloneableError(route, 'args', error);
    }
  }

  /** Takes a copy as of the call: a snapshot, or what a receiver has sent back unused. */
  restore(values: unknown[], moved = this.moved): void {
    this.#snapshot = values;
    this.moved = moved;
    // Moving has emptied the originals.
    if (moved) this.originals = values;
  }
}
