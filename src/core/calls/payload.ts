import type { Route } from '../../protocol/protocol.js';
import { carriesCallbacks, isSingle, isTopic } from '../../protocol/route.js';
import { CloneFailure } from '../../protocol/values/clone.js';
import type { ErrorClasses } from '../../protocol/values/error-codec.js';
import { snapshot } from '../../protocol/values/pack.js';
import type { ContextInfo } from '../../types/results.js';
import { notCloneableError } from './failures.js';

function whyNotMoved(route: Route): string {
  if (isTopic(route)) return 'it is marked with transfer, but a topic always copies';
  if (!isSingle(route)) return "it is marked with transfer, but only a call in mode 'one' can move it; set mode";
  if (route.retries) return 'it is marked with transfer, but a call with retries has to keep a copy; leave retries out';
  return 'it is marked with transfer, but the channel to that context can only copy';
}

/**
 * A call's arguments. Receivers in this context get the originals, which they or the caller may change at any time.
 * Other contexts get them as they were at the call, so a call that does not leave at once needs a copy.
 */
export class Payload {
  /** For receivers here. */
  originals: unknown[];
  /** What is to be moved with them. */
  moved: object[] | undefined;
  /** What was marked with `transfer`, though this send has to copy. */
  unmoved: object[] | undefined;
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
      this.error = this.cloneError(route, error);
    }
  }

  /** The error for the caller, where the arguments could not be cloned. */
  cloneError(route: Route, failure: unknown, receiver?: ContextInfo): unknown {
    const culprit = failure instanceof CloneFailure ? (failure.culprit as object) : undefined;
    const wasMarked = culprit !== undefined && (this.unmoved ?? this.moved)?.includes(culprit);
    return notCloneableError(route, 'args', failure, receiver, wasMarked ? whyNotMoved(route) : undefined);
  }

  /** Takes a copy as of the call: a snapshot, or what a receiver has sent back unused. */
  restore(values: unknown[], moved = this.moved): void {
    this.#snapshot = values;
    this.moved = moved;
    // Moving has emptied the originals.
    if (moved) this.originals = values;
  }
}
