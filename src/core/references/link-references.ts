import type { Link } from '../../protocol/link.js';
import { expect } from '../../protocol/parse.js';
import { Op, type Annex } from '../../protocol/protocol.js';
import { isCount, isString } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';
import type { Dispatcher } from '../calls/call.js';
import { ValueTable } from '../sealing/value-table.js';
import type { Entry } from '../table/entry.js';
import { Charges, type Payer } from './charges.js';
import { ImportedReference, type ImportSource } from './imported-reference.js';
import { Ending, type Exported, type Reference } from './reference.js';
import { shapeFromText, type Shape } from './shape.js';

/** A reference that this side has sent over a link, and that the other side has not given back. */
export class ExportedReference implements Exported {
  readonly reference: Reference;
  /** How often it has been sent, less what releases have given back. */
  count = 0;
  charges: Charges | undefined;
  entry: Entry | undefined;
  readonly #references: LinkReferences;

  constructor(references: LinkReferences, reference: Reference) {
    this.#references = references;
    this.reference = reference;
    references.exports.set(reference.id, this);
    reference.exports.add(this);
    reference.pin();
  }

  get holder(): ContextInfo {
    return this.#references.link.context;
  }

  giveBack(count: number): void {
    if ((this.count -= count) <= 0) this.drop();
  }

  revoke(ending: Ending): void {
    this.#references.link.outbox.send(Op.Revoke, this.reference.id, Number(ending === Ending.Lost));
    this.drop();
  }

  drop(): void {
    const { reference } = this;
    if (!reference.exports.delete(this)) return;
    this.#references.exports.delete(reference.id);
    this.charges?.clear();
    reference.unpin();
  }
}

/** All links of one mediator, for `stats` and the inspector. It is found by `pluginState`. */
export class ReferenceLedger {
  readonly links = new Set<LinkReferences>();

  /** The mediator's own references that others hold, and others' that it holds or relays. */
  references(): Set<Reference> {
    const references = new Set<Reference>();
    for (const { imports, exports } of this.links) {
      for (const reference of imports.values()) references.add(reference);
      for (const { reference } of exports.values()) references.add(reference);
    }
    return references;
  }
}

/**
 * The references that have crossed one link, in either direction. An id is looked up only here, so the other side can
 * reach no reference that it was not sent, whatever it writes.
 */
export class LinkReferences implements ImportSource {
  readonly runtime: Dispatcher;
  readonly link: Link;
  /** By this side's ids, and by the other side's. */
  readonly exports = new Map<number, ExportedReference>();
  readonly imports = new Map<number, ImportedReference>();

  constructor(runtime: Dispatcher, link: Link) {
    this.runtime = runtime;
    this.link = link;
    runtime.pluginState(ReferenceLedger).links.add(this);
    link.listen(Op.Release, ({ id }, count, wasHeld) => {
      expect(isCount(count));
      const exported = this.exports.get(id);
      if (!exported) return;
      if (wasHeld) exported.reference.wasHeld = true;
      exported.giveBack(count);
    });
    link.listen(Op.Revoke, ({ id }, wasLost) => {
      const reference = this.imports.get(id);
      this.imports.delete(id);
      reference?.end(wasLost ? Ending.Lost : Ending.Released);
    });
  }

  /**
   * Counts one more send of a reference that did not come by this link. The caller gives that back if the send fails.
   * Throws `LIMIT_EXCEEDED`.
   */
  export(reference: Reference, payers: readonly Payer[]): ExportedReference {
    const exported = this.exports.get(reference.id) ?? new ExportedReference(this, reference);
    exported.count++;
    try {
      if (payers.length > 0) (exported.charges ??= new Charges(reference.chargeCounts)).add(payers);
    } catch (error) {
      exported.giveBack(1);
      throw error;
    }
    return exported;
  }

  /** Returns a message's table, pinned. Throws if it is malformed. */
  import({ references: posted = [], codecs = [] }: Annex): ValueTable {
    const described: [id: number, shape: Shape | undefined, length: number][] = [];
    for (let index = 0; index < posted.length; index += 2) {
      const [id, text] = [posted[index], posted[index + 1]];
      expect(isCount(id) && (text === 0 || isString(text)));
      described.push(text === 0 ? [id, undefined, 0] : [id, shapeFromText(text), text.length]);
    }
    // One of this side's own that is not found has ended, while the message was on its way.
    const references = described.map(([id, shape, length]) =>
      shape ? this.#arrived(id, shape, length) : this.exports.get(id)?.reference,
    );
    return new ValueTable(references, codecs).pin();
  }

  /** The receiver of a call that the other side makes on a reference, unless there is none to be had. */
  entryFor(id: unknown, method: string): Entry | undefined {
    const exported = this.exports.get(id as number);
    if (!exported?.reference.hasMethod(method)) return undefined;
    return (exported.entry ??= exported.reference.entryIn(this.runtime));
  }

  forget(reference: ImportedReference): void {
    const { remoteId } = reference.entry;
    if (this.imports.get(remoteId) !== reference) return;
    this.imports.delete(remoteId);
    this.link.outbox.send(Op.Release, remoteId, reference.arrivals, Number(reference.wasHeld));
  }

  /** The link has ended. This runs the application's `onRelease`, so all else of the link must be gone by now. */
  close(): void {
    const imports = [...this.imports.values()];
    this.imports.clear();
    this.runtime.pluginState(ReferenceLedger).links.delete(this);
    for (const reference of imports) reference.end(this.runtime.closed ? Ending.Released : Ending.Lost);
    for (const exported of this.exports.values()) {
      // Nobody is left to say whether the other side held it.
      exported.reference.wasHeld = true;
      exported.drop();
    }
  }

  #arrived(id: number, shape: Shape, describedLength: number): ImportedReference {
    let reference = this.imports.get(id);
    if (!reference) this.imports.set(id, (reference = new ImportedReference(this, id, shape, describedLength)));
    reference.arrivals++;
    return reference;
  }
}

/** Every link of a hub or a full spoke is one of these. */
export interface ReferenceLink extends Link {
  readonly references: LinkReferences;
}
