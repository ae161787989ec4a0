import type { Route } from '../../protocol/protocol.js';
import { carriesCallbacks, isTopic } from '../../protocol/route.js';
import { CloneFailure, emptyLike, mapStep, pathStep } from '../../protocol/values/clone.js';
import { snapshot } from '../../protocol/values/pack.js';
import { copySmall } from '../../protocol/values/small-copy.js';
import { MediatorError } from '../../support/errors.js';
import { isPublicError, withData, type PublicError } from '../../support/public-error.js';
import { define, getOrMake, isFunction, isObject, isString, setField } from '../../support/values.js';
import type { Codec } from '../../types/options.js';
import type { Codecs } from '../calls/codecs.js';
import type { Runtime } from '../calls/runtime.js';
import { haveReferencesBeenMade, holdOf, isUnsendable, type Hold } from '../references/proxies.js';
import { sentAfterEndError, type Reference } from '../references/reference.js';
import { classNameOf, isInstance, isPlatformInstance } from './classes.js';
import { isContainer, someInstance } from './search.js';
import { placeholder, PlaceholderKind, placeholderMark, Sealed, ValueTable } from './value-table.js';

export const referenceOnTopic =
  'it is a reference, and those cannot cross on a topic, to plain subscribers; send it to a method or a responder';

/** An object that the sealer has come to. */
interface Visit {
  copy: unknown;
  /** How many visits, and how many encoded values among them, were open when it began. */
  readonly depth: number;
  readonly encodedDepth: number;
  isOpen: boolean;
  /** The outermost visit that was open, and that something within this one leads back to. */
  leadsBackTo: Visit | undefined;
}

/** Copies one list of values, with placeholders for its references and for what its codecs encode. */
class Sealer {
  readonly references: Reference[] = [];
  readonly codecs: string[] = [];
  /** For each of `codecs`, what it gave. */
  readonly data: unknown[] = [];
  readonly #route: Route;
  readonly #available: Codecs | undefined;
  readonly #liveHolds: ReadonlySet<Hold> | undefined;
  readonly #visits = new Map<object, Visit>();
  readonly #placeholders = new Map<Reference, string>();
  /** From the list of values down to the one at hand. It is left as it is by a failure. */
  readonly #path: (string | { mapKey: unknown })[] = [];
  readonly #open: Visit[] = [];
  /** The names of the codecs within whose data the value at hand lies. */
  readonly #encoding: string[] = [];

  constructor(route: Route, available: Codecs | undefined, liveHolds: ReadonlySet<Hold> | undefined) {
    this.#route = route;
    this.#liveHolds = liveHolds;
    this.#available = available;
  }

  /** A failure of the value at hand. */
  failure(reason: string | undefined, cause?: unknown): CloneFailure {
    const steps = this.#path.map((step) => (isString(step) ? pathStep(step) : mapStep(step.mapKey)));
    return new CloneFailure(steps.join(''), cause, reason);
  }

  seal(value: unknown): unknown {
    if (isString(value)) return value.startsWith(placeholderMark) ? placeholderMark + value : value;
    if (!isObject(value) && !isFunction(value)) return value;
    const hold = holdOf(value);
    if (hold) return this.#sealReference(hold);
    if (isFunction(value)) {
      if (this.#encoding.length > 0)
        throw this.failure(`the codec "${this.#encoding.at(-1)}" gave a function; wrap that in remote()`);
      return value;
    }
    const known = this.#visits.get(value);
    if (known) return this.#revisit(known);
    // Only an error that is a whole value keeps its fields.
    if (this.#open.length === 1 && isPublicError(value) && value.data !== undefined)
      return this.#sealPublicError(value);
    if (this.#available && isInstance(value)) {
      const name = this.#findCodec(value, this.#available);
      if (name !== undefined) return this.#encode(value, name, this.#available.get(name)!);
      if (!isPlatformInstance(value)) {
        const remedy = 'add it to codecs to send its state, or wrap it in remote() to call its methods';
        throw this.failure(`it is an instance of ${classNameOf(value)}, which no codec knows; ${remedy}`);
      }
    }
    return isContainer(value) ? this.#copyContainer(value) : value;
  }

  #sealReference(hold: Hold): string {
    const { reference } = hold;
    if (isTopic(this.#route)) throw this.failure(referenceOnTopic);
    if (isUnsendable(hold, this.#liveHolds)) throw sentAfterEndError(this.#route);
    return getOrMake(this.#placeholders, reference, () =>
      placeholder(PlaceholderKind.Reference, this.references.push(reference) - 1),
    );
  }

  #sealPublicError(error: PublicError): unknown {
    const copy = withData(error, undefined);
    const visit = this.#enter(error, copy);
    define(copy, 'data', this.#sealAt('data', error.data));
    return this.#leave(visit);
  }

  #findCodec(value: object, available: Codecs): string | undefined {
    for (const [name, codec] of available) {
      try {
        if (codec.is(value)) return name;
      } catch (error) {
        throw this.failure(`is of the codec "${name}" threw`, error);
      }
    }
    return undefined;
  }

  #encode(value: object, name: string, codec: Codec): unknown {
    let data: unknown;
    try {
      data = codec.encode(value);
    } catch (error) {
      throw this.failure(`encode of the codec "${name}" threw`, error);
    }
    const index = this.codecs.push(name) - 1;
    this.data.push(undefined);
    const visit = this.#enter(value, placeholder(PlaceholderKind.Encoded, index));
    this.#encoding.push(name);
    this.data[index] = this.seal(data);
    this.#encoding.pop();
    return this.#leave(visit);
  }

  #copyContainer(value: object): unknown {
    const copy = emptyLike(value) ?? {};
    const visit = this.#enter(value, copy);
    if (copy instanceof Map) {
      for (const [key, item] of value as Map<unknown, unknown>) {
        const step = { mapKey: key };
        copy.set(this.#sealAt(step, key), this.#sealAt(step, item));
      }
    } else if (copy instanceof Set) {
      for (const item of value as Set<unknown>) copy.add(this.#sealAt(String(copy.size), item));
    } else {
      for (const key of Object.keys(value))
        setField(copy, key, this.#sealAt(key, (value as Record<string, unknown>)[key]));
    }
    return this.#leave(visit);
  }

  #sealAt(step: string | { mapKey: unknown }, value: unknown): unknown {
    this.#path.push(step);
    const sealed = this.seal(value);
    this.#path.pop();
    return sealed;
  }

  #enter(value: object, copy: unknown): Visit {
    const visit: Visit = {
      copy,
      depth: this.#open.length,
      encodedDepth: this.#encoding.length,
      isOpen: true,
      leadsBackTo: undefined,
    };
    this.#visits.set(value, visit);
    this.#open.push(visit);
    return visit;
  }

  #leave(visit: Visit): unknown {
    this.#open.pop();
    visit.isOpen = false;
    if (visit.leadsBackTo === visit) visit.leadsBackTo = undefined;
    else if (visit.leadsBackTo) this.#noteCycle(visit.leadsBackTo);
    return visit.copy;
  }

  /** An object that is met again closes a cycle if it is still open, or leads back to one that is. */
  #revisit(visit: Visit): unknown {
    let start: Visit | undefined = visit;
    while (start && !start.isOpen) start = start.leadsBackTo;
    if (start) this.#noteCycle(start);
    return visit.copy;
  }

  /** `decode` needs its data whole, so no cycle can run through an encoded value. */
  #noteCycle(start: Visit): void {
    if (start.encodedDepth < this.#encoding.length) {
      throw this.failure(`it closes a cycle through a value of the codec "${this.#encoding.at(-1)}"`);
    }
    const current = this.#open.at(-1)!;
    if (!current.leadsBackTo || start.depth < current.leadsBackTo.depth) current.leadsBackTo = start;
  }
}

/**
 * Returns nothing if the values hold no reference and nothing to encode. Otherwise the containers of the result are fresh,
 * and all else in it is still the sender's. Throws a `CloneFailure`, or `RELEASED` for a reference that has ended.
 */
export function seal(
  values: readonly unknown[],
  { codecs }: Runtime,
  route: Route,
  liveHolds?: ReadonlySet<Hold>,
): Sealed | undefined {
  if (!codecs && !haveReferencesBeenMade()) return undefined;
  try {
    if (
      !someInstance(
        values,
        (value) => (codecs && isObject(value)) || holdOf(value) !== undefined || isPublicError(value),
      )
    )
      return undefined;
  } catch {
    // A getter has thrown. The sealer meets it again, and says where.
  }
  const sealer = new Sealer(route, codecs, liveHolds);
  let sealed: unknown[];
  try {
    sealed = sealer.seal(values) as unknown[];
  } catch (error) {
    const isOwn = error instanceof CloneFailure || (error instanceof MediatorError && error.code === 'RELEASED');
    throw isOwn ? error : sealer.failure(undefined, error);
  }
  if (sealer.codecs.length > 0) sealed.push(sealer.data);
  else if (sealer.references.length === 0) return undefined;
  return new Sealed(sealed, new ValueTable(sealer.references, sealer.codecs));
}

/** As `snapshot`, for values that may need sealing first. The table is not pinned. */
export function sealedSnapshot(
  values: readonly unknown[],
  runtime: Runtime,
  route: Route,
  moved?: object[],
  liveHolds?: ReadonlySet<Hold>,
): [unknown[], ValueTable?] {
  const copy = copySmall(values, moved !== undefined || runtime.codecs !== undefined);
  if (copy?.isComplete && !moved) return [copy.values as unknown[]];
  const sealed = seal(copy?.values ?? values, runtime, route, liveHolds);
  return [
    snapshot(sealed?.values ?? copy?.values ?? values, runtime.errorClasses, carriesCallbacks(route), moved),
    sealed?.table,
  ];
}
