import type { MetaList } from '../../protocol/meta.js';
import type { Route } from '../../protocol/protocol.js';
import { carriesCallbacks, isSingle, isTopic } from '../../protocol/route.js';
import { CloneFailure } from '../../protocol/values/clone.js';
import { snapshot } from '../../protocol/values/pack.js';
import type { ContextInfo } from '../../types/results.js';
import type { Hold } from '../references/proxies.js';
import { sealedSnapshot } from '../sealing/seal.js';
import type { ValueTable } from '../sealing/value-table.js';
import { notCloneableError } from './failures.js';
import type { Runtime } from './runtime.js';

function whyNotMoved(route: Route): string {
  if (isTopic(route)) return 'it is marked with transfer, but a topic always copies';
  if (!isSingle(route)) return "it is marked with transfer, but only a call in mode 'one' can move it; set mode";
  if (route.retries) return 'it is marked with transfer, but a call with retries has to keep a copy; leave retries out';
  return 'it is marked with transfer, but the channel to that context can only copy';
}

/**
 * A call's arguments. Receivers in this context get the originals, which they or the caller may change at any time.
 * Other contexts get them as they were at the call, so a call that does not leave at once needs a copy.
 * The fields that few calls use are only declared, so that the others do not pay for them.
 */
export class Payload {
  /** What receivers in this context are given. */
  originals: unknown[];
  /** Set if the originals are sealed, and have to be opened for each receiver here. */
  originalsTable: ValueTable | undefined;
  /** Set if `values` are sealed. */
  table: ValueTable | undefined;
  /** `values` are as the application gave them, and may hold references or instances to encode. */
  needsSealing = true;
  meta: MetaList | undefined;
  /** The transferables that are moved with the arguments. */
  moved: object[] | undefined;
  /** What was marked with `transfer`, though this send has to copy. */
  declare unmoved?: object[];
  /** The holds that end once they have been sent. */
  declare handedOver?: Hold[];
  /** The holds among the originals that may be sent though they have been released since the application's call. */
  declare liveHolds?: ReadonlySet<Hold>;
  /** Why they cannot leave this context, if that has shown already. That matters only if the call leaves in the end. */
  declare error?: unknown;
  #snapshot: unknown[] | undefined;
  /** Pinned until the call has finished. */
  #kept: ValueTable[] | undefined;

  constructor(originals: unknown[]) {
    this.originals = originals;
  }

  /** For values that have come from another context, or have been kept in the form in which they would go to one. */
  static arrived(values: unknown[], table: ValueTable | undefined): Payload {
    const payload = new Payload(values);
    payload.needsSealing = false;
    payload.table = payload.originalsTable = table;
    return payload;
  }

  /** The arguments as they were at the call, if a copy has been taken, and otherwise the originals. */
  get values(): unknown[] {
    return this.#snapshot ?? this.originals;
  }

  /** A copy in the form in which it would go to another context. Throws `NOT_CLONEABLE`. */
  copy(runtime: Runtime, route: Route, moved?: object[]): [unknown[], ValueTable?] {
    try {
      if (this.needsSealing) return sealedSnapshot(this.originals, runtime, route, moved, this.liveHolds);
      return [snapshot(this.values, runtime.errorClasses, carriesCallbacks(route), moved), this.table];
    } catch (error) {
      throw this.cloneError(route, error);
    }
  }

  takeSnapshot(runtime: Runtime, route: Route): void {
    if (this.#snapshot || this.error) return;
    try {
      const [values, table] = this.copy(runtime, route, this.moved);
      this.restore(values, table);
    } catch (error) {
      this.error = error;
    }
  }

  /** Takes a copy as of the call: a snapshot, or what a receiver has sent back unused. */
  restore(values: unknown[], table: ValueTable | undefined, moved = this.moved): void {
    this.#snapshot = values;
    this.table = table;
    this.needsSealing = false;
    this.moved = moved;
    if (table) this.keep(table);
    if (!moved) return;
    // Moving has emptied the originals.
    this.originals = values;
    this.originalsTable = table;
  }

  /** Keeps the table's references alive until `release`. */
  keep(table: ValueTable): void {
    if (table.references.length > 0) (this.#kept ??= []).push(table.pin());
  }

  /** A receiver in the caller's own context is given the originals, with whatever references they hold. */
  noteLocalReceiver(): void {
    if (!this.#kept) return;
    for (const reference of this.#kept.flatMap(({ references }) => references))
      if (reference) reference.wasGivenLocally = true;
  }

  release(): void {
    const kept = this.#kept;
    this.#kept = undefined;
    if (kept) for (const table of kept) table.unpin();
  }

  /** The error for the caller, where the arguments could not be cloned. */
  cloneError(route: Route, failure: unknown, receiver?: ContextInfo): unknown {
    const culprit = failure instanceof CloneFailure ? (failure.culprit as object) : undefined;
    const wasMarked = culprit !== undefined && (this.unmoved ?? this.moved)?.includes(culprit);
    return notCloneableError(route, 'args', failure, receiver, wasMarked ? whyNotMoved(route) : undefined);
  }
}
