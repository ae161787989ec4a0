import type { Link } from '../../protocol/link.js';
import type { Pinned } from '../../protocol/messages.js';
import type { Route } from '../../protocol/protocol.js';
import type { Runtime } from '../calls/runtime.js';
import type { Payer } from '../references/charges.js';
import type { Reference } from '../references/reference.js';

// References and encoded values cross in a sealed form. In the values, a short string stands for each, and a table beside
// them says what for. A hub relays that unopened, and it is opened only for the application's code.

/** Begins every placeholder. A string of the application's that begins with it gets a second one in front. */
export const placeholderMark = '\u0001';

export const enum PlaceholderKind {
  Reference = 'r',
  Encoded = 'e',
}

export function placeholder(kind: PlaceholderKind, index: number): string {
  return `${placeholderMark}${kind}${index}`;
}

export class ValueTable implements Pinned {
  /** One is missing where it had ended before the message arrived. */
  readonly references: readonly (Reference | undefined)[];
  /** The codec of each encoded value. If there are any, the last of the sealed values is the list of their data. */
  readonly codecs: readonly string[];

  constructor(references: readonly (Reference | undefined)[], codecs: readonly string[]) {
    this.references = references;
    this.codecs = codecs;
  }

  pin(): this {
    for (const reference of this.references) reference?.pin();
    return this;
  }

  unpin(): void {
    for (const reference of this.references) reference?.unpin();
  }
}

/** A list of sealed values with its table. A result or a stream's item is a list of one. */
export class Sealed {
  readonly values: unknown[];
  readonly table: ValueTable;

  constructor(values: unknown[], table: ValueTable) {
    this.values = values;
    this.table = table;
  }

  /** The same for the first value alone. */
  first(): Sealed {
    const data = this.table.codecs.length > 0 ? this.values.slice(-1) : [];
    return new Sealed([this.values.length > data.length ? this.values[0] : undefined, ...data], this.table);
  }
}

/** The call in which values travel, as far as sealing and opening them depend on it. */
export interface Carrier {
  readonly runtime: Runtime;
  readonly route: Route;
  /** Who pays for a reference that this call brings to the other side of a link or, without one, to this context. */
  payersFor(reference: Reference, holder?: Link): readonly Payer[];
}
