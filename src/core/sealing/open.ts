import { expect } from '../../protocol/parse.js';
import { CloneFailure, emptyLike } from '../../protocol/values/clone.js';
import { MediatorError } from '../../support/errors.js';
import { isPublicError, withData } from '../../support/public-error.js';
import { define, isCount, isObject, isString, setField } from '../../support/values.js';
import { notCloneableError } from '../calls/failures.js';
import { sentAfterEndError, type Claim } from '../references/reference.js';
import {
  placeholder,
  PlaceholderKind,
  placeholderMark,
  type Carrier,
  type Sealed,
  type ValueTable,
} from './value-table.js';

const decoding = Symbol();

/** Copies one list of sealed values, with what each placeholder stands for. */
class Opener {
  readonly #table: ValueTable;
  readonly #data: unknown[];
  readonly #carrier: Carrier;
  readonly #claims: Claim[];
  /** What has been made, by the container or the placeholder for which it stands. */
  readonly #made = new Map<unknown, unknown>();

  constructor(table: ValueTable, data: unknown[], carrier: Carrier, claims: Claim[]) {
    this.#table = table;
    this.#data = data;
    this.#carrier = carrier;
    this.#claims = claims;
  }

  open(value: unknown): unknown {
    const isPlaceholder = isString(value) && value.startsWith(placeholderMark);
    if (!isPlaceholder && !isObject(value)) return value;
    if (this.#made.has(value)) {
      const made = this.#made.get(value);
      // No sender writes a value that is part of its own data.
      expect(made !== decoding);
      return made;
    }
    if (!isPlaceholder) return this.#copyContainer(value as object);
    if (value[1] === placeholderMark) return value.slice(1);
    const index = Number(value.slice(2));
    // Each has one spelling, or a sender could have the same data decoded again and again.
    expect(isCount(index) && String(index) === value.slice(2));
    this.#made.set(value, decoding);
    const made = value[1] === (PlaceholderKind.Encoded as string) ? this.#decode(index) : this.#claim(index, value);
    this.#made.set(value, made);
    return made;
  }

  #claim(index: number, text: string): object {
    const { references } = this.#table;
    expect(index < references.length && text === placeholder(PlaceholderKind.Reference, index));
    const reference = references[index];
    if (!reference) throw sentAfterEndError(this.#carrier.route);
    const claim = reference.claim(this.#carrier.payersFor(reference));
    this.#claims.push(claim);
    return claim.proxy;
  }

  #decode(index: number): unknown {
    const { runtime } = this.#carrier;
    const name = this.#table.codecs[index];
    expect(name !== undefined);
    const codec = runtime.codecs?.get(name);
    if (!codec)
      throw new CloneFailure(
        '',
        undefined,
        `"${runtime.self.name}" has no codec "${name}"; add it to the codecs option there`,
      );
    const data = this.open(this.#data[index]);
    try {
      return codec.decode(data);
    } catch (error) {
      throw new CloneFailure('', error, `decode of the codec "${name}" threw in "${runtime.self.name}"`);
    }
  }

  #copyContainer(value: object): unknown {
    if (isPublicError(value) && value.data !== undefined) {
      const error = withData(value, undefined);
      this.#made.set(value, error);
      define(error, 'data', this.open(value.data));
      return error;
    }
    const copy = emptyLike(value);
    if (!copy) return value;
    this.#made.set(value, copy);
    if (copy instanceof Map)
      for (const [key, item] of value as Map<unknown, unknown>) copy.set(this.open(key), this.open(item));
    else if (copy instanceof Set) for (const item of value as Set<unknown>) copy.add(this.open(item));
    else for (const key of Object.keys(value)) setField(copy, key, this.open((value as Record<string, unknown>)[key]));
    return copy;
  }
}

export function unclaimAll(claims: readonly Claim[] | undefined): void {
  for (const claim of claims ?? []) claim.unclaim();
}

/**
 * The values for this context's code, and the claims that they have taken on references. `root` names them in errors.
 * Throws a `MediatorError`, and then nothing stays claimed.
 */
export function openSealed({ values, table }: Sealed, carrier: Carrier, root: string): [unknown[], Claim[]] {
  const claims: Claim[] = [];
  try {
    const data = table.codecs.length > 0 ? values.at(-1) : [];
    expect(Array.isArray(data));
    const opener = new Opener(table, data, carrier, claims);
    const own = table.codecs.length > 0 ? values.slice(0, -1) : values;
    return [own.map((value) => opener.open(value)), claims];
  } catch (error) {
    unclaimAll(claims);
    if (error instanceof MediatorError) throw error;
    const reason = error instanceof CloneFailure ? error : new CloneFailure('', error);
    throw notCloneableError(carrier.route, root, reason, carrier.runtime.self);
  }
}
