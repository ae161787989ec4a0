import type { Link } from '../../protocol/link.js';
import type { Pinned } from '../../protocol/messages.js';
import { EntryKind, type Route } from '../../protocol/protocol.js';
import { describeRoute } from '../../protocol/route.js';
import { failure, type MediatorError } from '../../support/errors.js';
import { nextNumber } from '../../support/order.js';
import type { ContextInfo } from '../../types/results.js';
import type { Runtime } from '../calls/runtime.js';
import { Entry } from '../table/entry.js';
import type { ChargeCounts, Payer } from './charges.js';
import type { Shape } from './shape.js';

// One reference, as one context knows it. The owner has an `OwnReference`, and every other context on the way to a holder
// has an `ImportedReference`. Either stays alive while it is pinned: by each link that it has been sent over, by a hold of
// this context's code, and by the messages and calls that carry it or run on it. Garbage collection plays no part.

export const enum Ending {
  Released = 1,
  /** The way to its owner was lost or cut off. */
  Lost = 2,
}

/** A reference as it has been sent over one link. */
export interface Exported {
  /** The other side, which holds the reference or relays it. */
  readonly holder: ContextInfo;
  /** Tells the other side that the reference has ended. */
  revoke(ending: Ending): void;
}

/** What giving a reference to this context's code has added. It is taken back if that code never gets it, or throws. */
export interface Claim {
  /** What the application is given. */
  readonly proxy: object;
  unclaim(): void;
}

export abstract class Reference implements Pinned {
  /** Its id on every link that it is sent over. An id means nothing on a link that has not carried it. */
  readonly id = nextNumber();
  readonly exports = new Set<Exported>();
  /** Set once it can no longer be called from anywhere. */
  ending: Ending | undefined;
  /** Some code beyond its owner's context has been given it, since it was last unpinned. */
  wasHeld = false;
  /** A send has given it to code in its owner's own context, which is then the one to release it. */
  wasGivenLocally = false;
  protected pins = 0;
  #chargeCounts: ChargeCounts | undefined;

  abstract readonly shape: Shape;
  /** How many characters described it, if it came over a link. */
  readonly describedLength: number = 0;
  /** The link by which it came, unless it is this context's own. */
  abstract readonly link: Link | undefined;
  /** The receiver of the calls that reach this mediator for it. */
  abstract entryIn(runtime: Runtime): Entry;
  /** Gives it to this context's code. Throws `LIMIT_EXCEEDED`. */
  abstract claim(payers: readonly Payer[]): Claim;
  /** Its last pin has gone. */
  protected abstract unpinned(): void;
  /** A mediator is sending it, by a call on this route. */
  sentBy?(runtime: Runtime, route: Route): void;

  get chargeCounts(): ChargeCounts {
    return (this.#chargeCounts ??= new Map());
  }

  pin(): void {
    this.pins++;
  }

  unpin(): void {
    if (--this.pins === 0) this.unpinned();
  }

  hasMethod(method: string): boolean {
    return this.shape.methods?.includes(method) ?? method === '';
  }

  /** Ends it here and wherever it has been sent. */
  end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    for (const exported of this.exports) exported.revoke(ending);
  }
}

/** The target of calls on a reference. Each of them pins the reference until its work has stopped. */
export class ReferenceEntry extends Entry {
  readonly reference: Reference;

  constructor(reference: Reference, context: ContextInfo, link?: Link, remoteId?: number) {
    super(EntryKind.Reference, context, link, remoteId);
    this.reference = reference;
  }

  override deliveryStarted(): void {
    this.reference.pin();
  }

  override deliveryStopped(): void {
    this.reference.unpin();
  }

  override goneError(route: Route): MediatorError {
    return endedError(route, this.reference.ending ?? Ending.Released, this.context);
  }
}

/** For a call on a reference that has ended. */
export function endedError(route: Route, ending: Ending, owner?: ContextInfo): MediatorError {
  if (ending === Ending.Released)
    return failure('RELEASED', `${describeRoute(route)} was called after the reference had been released`, owner);
  const where = owner ? `"${owner.name}"` : 'its owner';
  return failure(
    'CONTEXT_LOST',
    `${describeRoute(route)} was not called: the way to ${where} has been lost or cut off`,
    owner,
  );
}

/** For a send that carries a reference which has ended. */
export function sentAfterEndError(route: Route): MediatorError {
  return failure(
    'RELEASED',
    `${describeRoute(route)} carries a reference that has been released, or whose owner has gone`,
  );
}
