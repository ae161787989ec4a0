import type { Link } from '../../protocol/link.js';
import type { Fields } from '../../protocol/messages.js';
import type { MessageContent } from '../../protocol/outbox.js';
import { Purpose, type Annex, type Op } from '../../protocol/protocol.js';
import { isTopic } from '../../protocol/route.js';
import { CloneFailure } from '../../protocol/values/clone.js';
import type { Lender } from '../../protocol/values/pack.js';
import { takeMarked } from '../../protocol/values/transfer.js';
import { isLibraryError } from '../calls/failures.js';
import type { Payload } from '../calls/payload.js';
import type { Runtime } from '../calls/runtime.js';
import type { ImportedReference } from '../references/imported-reference.js';
import type { ExportedReference, ReferenceLink } from '../references/link-references.js';
import { haveReferencesBeenMade, splitMarked, type Hold } from '../references/proxies.js';
import { sentAfterEndError, type Reference } from '../references/reference.js';
import type { Shape } from '../references/shape.js';
import { warnOfEmptyInstances } from '../sealing/classes.js';
import { referenceOnTopic, seal } from '../sealing/seal.js';
import { Sealed, type Carrier, type ValueTable } from '../sealing/value-table.js';

/** A failure that concerns one link alone, so that the same values may still go to others. */
class LinkRefusal extends Error {}

/**
 * Whether values without a table can go to this link as they are, with no `Shipment`. That holds in most programs, which
 * then pay nothing for references, codecs or restricted contexts.
 */
export function needsNoShipment(link: Link, { codecs }: Runtime): boolean {
  return !codecs && !link.isRestricted && !haveReferencesBeenMade();
}

/** The values of one message to one link. It seals them if they need it, and exports their references. */
export class Shipment implements MessageContent {
  values: readonly unknown[];
  moved: object[] | undefined;
  lender: Lender | undefined;
  annex: Annex | undefined;
  sealsInstances: boolean;
  /** The holds that end once the message has been sent. */
  handedOver: Hold[] | undefined;
  /** Keeps the references that sealing finds, so that a failure on this link does not end them for the next. */
  keeper: Pick<Payload, 'keep' | 'liveHolds'> | undefined;
  readonly #table: ValueTable | undefined;
  readonly #link: ReferenceLink;
  readonly #carrier: Carrier;
  readonly #needsSealing: boolean;
  #exports: ExportedReference[] | undefined;
  #pinned: ValueTable | undefined;

  /** `needsSealing` is false for what has arrived from another context, or has been sealed for a snapshot. */
  constructor(link: Link, carrier: Carrier, values: readonly unknown[], needsSealing: boolean, table?: ValueTable) {
    const { route } = carrier;
    // A timeout's notice is about the request whose error topic it is sent on, which its subscribers may know of.
    const mayTellTooMuch = link.isRestricted && route.purpose !== Purpose.Notice && values.some(isLibraryError);
    this.values = mayTellTooMuch ? values.map((value) => link.errorForPeer(value, route)) : values;
    this.#table = table;
    this.sealsInstances = needsSealing && carrier.runtime.codecs !== undefined;
    this.#link = link as ReferenceLink;
    this.#carrier = carrier;
    this.#needsSealing = needsSealing;
  }

  /** For a result, a failure or a stream's item. `isOwn`: it comes from this context's code. */
  static of(link: Link, carrier: Carrier, value: unknown, isOwn: boolean): Shipment {
    const values = [value];
    const marked = takeMarked(values);
    const shipment =
      value instanceof Sealed
        ? new Shipment(link, carrier, value.values, false, value.table)
        : new Shipment(link, carrier, values, isOwn);
    if (marked) [shipment.moved, shipment.handedOver] = splitMarked(marked);
    return shipment;
  }

  /** Throws what would fail on any link. Returns the reason if only this link cannot take the values. */
  send<O extends Op>(op: O, id: number, ...fields: Fields[O]): unknown;
  send(op: Op, id: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown): unknown {
    return this.write(op, id, a, b, c, d);
  }

  /** As `send`, for a caller that has checked the fields' types itself. */
  write(op: Op, id: number, a: unknown, b: unknown, c: unknown, d: unknown): unknown {
    try {
      if (this.#table) this.#writeTable(this.#table);
      this.#link.outbox.write(this, op, id, a, b, c, d);
      if (this.handedOver) for (const hold of this.handedOver) hold.release();
      return undefined;
    } catch (error) {
      for (const exported of this.#exports ?? []) exported.giveBack(1);
      if (error instanceof LinkRefusal) return error.cause;
      throw error;
    } finally {
      this.#pinned?.unpin();
    }
  }

  seal(values: readonly unknown[]): readonly unknown[] | undefined {
    if (!this.#needsSealing) return undefined;
    const { runtime, route } = this.#carrier;
    if (!runtime.codecs) warnOfEmptyInstances(values, route);
    const sealed = seal(values, runtime, route, this.keeper?.liveHolds);
    if (!sealed) return this.sealsInstances ? values : undefined;
    this.keeper?.keep(sealed.table);
    this.#writeTable(sealed.table);
    return sealed.values;
  }

  /** References are exported before the message is posted, since a channel may deliver it at once. */
  #writeTable(table: ValueTable): void {
    const link = this.#link;
    this.#pinned = table.pin();
    if (!link.capabilities.sealedValues) throw new LinkRefusal('', { cause: this.#unreadable(table) });
    if (link.ended) return;
    const annex = (this.annex ??= {});
    if (table.codecs.length > 0) annex.codecs = [...table.codecs];
    if (table.references.length > 0)
      annex.references = table.references.flatMap((reference) => this.#describe(reference));
  }

  #describe(reference: Reference | undefined): [number, string | 0] {
    const link = this.#link;
    const { runtime, route } = this.#carrier;
    if (!reference || reference.ending || reference.link?.ended) throw sentAfterEndError(route);
    if (isTopic(route)) throw new CloneFailure('', undefined, referenceOnTopic);
    if (reference.link === link) return [(reference as ImportedReference).entry.remoteId, 0];
    reference.sentBy?.(runtime, route);
    try {
      (this.#exports ??= []).push(link.references.export(reference, this.#carrier.payersFor(reference, link)));
    } catch (cause) {
      throw new LinkRefusal('', { cause });
    }
    const { shape } = reference;
    // A restricted context learns no more of where it comes from than the call that brings it.
    const told: Shape = link.isRestricted ? { methods: shape.methods, name: route.name, method: route.method } : shape;
    return [reference.id, JSON.stringify(told)];
  }

  #unreadable({ references, codecs }: ValueTable): CloneFailure {
    const what = references.length > 0 ? 'a reference' : `a value of the codec "${codecs[0]}"`;
    const remedy = 'is of an older release, or uses overlord-mediator/light; update it, or use the full connect';
    return new CloneFailure('', undefined, `it holds ${what}, and "${this.#link.context.name}" ${remedy}`);
  }
}
