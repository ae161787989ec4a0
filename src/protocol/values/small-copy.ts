import { isObject, tagOf } from '../../support/values.js';

// A batched message is posted later than it is sent, so its values are copied by hand to fix them as of the call.
// For small data that is many times cheaper than `structuredClone`. All else is posted at once instead.
// A copy must arrive exactly as the original would have, so whatever is in doubt is left to the platform.

const maxValues = 1024;
const maxObjects = 128;
/** Up to so many objects, a list is quicker to search than a Map is to fill. */
const maxListedObjects = 16;
const maxStringLength = 16_384;
const maxViewBytes = 1024;

const notSmall = Symbol();

/** Nothing that is cloned with one of these can be an object that occurs elsewhere in a message, buffers aside. */
const leafTags = new Set([
  'Date',
  'RegExp',
  'Blob',
  'File',
  'AbortSignal',
  'MessagePort',
  'ImageBitmap',
  'OffscreenCanvas',
]);

/** Subclasses, such as Node's Buffer, have other prototypes and are left to the platform. */
function isPlainTypedArray(prototype: unknown): boolean {
  return Object.getPrototypeOf(prototype) === Object.getPrototypeOf(Uint8Array.prototype);
}

function isSmallPrimitive(value: unknown): boolean {
  const type = typeof value;
  if (type === 'string') return (value as string).length <= maxStringLength;
  return value === null || (type !== 'object' && type !== 'function' && type !== 'symbol');
}

export interface SmallCopy {
  /** Each getter has been read once for these, and need not be read again. */
  readonly values: readonly unknown[];
  /** They hold nothing of the sender's any more, and no object twice, so they may wait in a batch. */
  readonly isComplete: boolean;
  /** Roughly how many characters or bytes their keys, strings and buffers take. */
  readonly size: number;
}

class Copier implements SmallCopy {
  readonly values: unknown[];
  isComplete = true;
  size = 0;
  readonly #keepsInstances: boolean;
  /** The first object met, and its copy. Most messages have no other, and then no list is made. */
  #first: object | undefined;
  #firstCopy: unknown;
  /** The next few objects, each followed by its copy, and then all the rest. */
  #listed: unknown[] | undefined;
  #hashed: Map<object, unknown> | undefined;
  #objectsLeft = maxObjects;
  #valuesLeft = maxValues;

  constructor(values: readonly unknown[], keepsInstances: boolean) {
    this.values = values.slice();
    this.#keepsInstances = keepsInstances;
  }

  /** Puts a copy in the place of each value. Returns false if they are not small. */
  copyValues(): boolean {
    const { values } = this;
    for (let index = 0; index < values.length; index++) {
      if ((values[index] = this.#copy(values[index])) === notSmall) return false;
    }
    return true;
  }

  #copy(value: unknown): unknown {
    if (typeof value === 'string') this.size += value.length;
    if (isSmallPrimitive(value)) return value;
    if (!isObject(value)) return this.#keep(value);
    const earlier = this.#copyOf(value);
    if (earlier) return this.#keep(earlier);
    if (--this.#objectsLeft < 0) return notSmall;
    if (Array.isArray(value)) return this.#copyArray(value);
    const prototype: unknown = Object.getPrototypeOf(value);
    return prototype === Object.prototype ? this.#copyObject(value) : this.#copyInstance(value, prototype);
  }

  #copyOf(original: object): unknown {
    if (original === this.#first) return this.#firstCopy;
    // An object that is kept is its own copy, and is then found in its first place.
    const index = this.#listed ? this.#listed.indexOf(original) : -1;
    return index < 0 ? this.#hashed?.get(original) : this.#listed![index + 1];
  }

  #remember<Copy>(original: object, copy: Copy): Copy {
    if (!this.#first) {
      this.#first = original;
      this.#firstCopy = copy;
    } else if ((this.#listed ??= []).length < 2 * maxListedObjects) this.#listed.push(original, copy);
    else (this.#hashed ??= new Map()).set(original, copy);
    return copy;
  }

  /** Leaves a value to the platform's clone. */
  #keep(value: unknown): unknown {
    this.isComplete = false;
    return value;
  }

  #copyArray(array: unknown[]): unknown {
    if ((this.#valuesLeft -= array.length) < 0) return notSmall;
    // A long list of rows would use the budget up, so it is given up before any row has been copied in vain.
    if (array.length > maxObjects && isObject(array[0])) return notSmall;
    // Keys list indices first, so these two tests rule out both holes and named properties.
    const keys = Object.keys(array);
    const isDense = keys.length === array.length && (keys.length === 0 || keys.at(-1) === String(keys.length - 1));
    if (!isDense) return notSmall;
    const result = this.#remember<unknown[]>(array, []);
    for (let index = 0; index < keys.length; index++) {
      const item = this.#copy(array[index]);
      if (item === notSmall) return notSmall;
      result.push(item);
    }
    return result;
  }

  #copyObject(object: Record<string, unknown>): unknown {
    // Spreading keeps the object's shape, which is several times quicker than adding its fields one by one.
    const result = this.#remember(object, { ...object });
    for (const key in result) {
      if (--this.#valuesLeft < 0) return notSmall;
      const value = result[key];
      this.size += key.length;
      if (isSmallPrimitive(value)) {
        if (typeof value === 'string') this.size += value.length;
      } else if (!Object.hasOwn(result, key) || (result[key] = this.#copy(value)) === notSmall) return notSmall;
    }
    return result;
  }

  #copyInstance(value: object, prototype: unknown): unknown {
    if (ArrayBuffer.isView(value)) return this.#copyView(value, prototype);
    if (!this.#keepsInstances) {
      if (prototype === Date.prototype) return this.#remember(value, new Date(Date.prototype.getTime.call(value)));
      if (prototype === Map.prototype) return this.#copyMap(value as Map<unknown, unknown>);
      if (prototype === Set.prototype) return this.#copySet(value as Set<unknown>);
    }
    const tag = tagOf(value);
    return tag === 'ArrayBuffer' || leafTags.has(tag) ? this.#keep(this.#remember(value, value)) : notSmall;
  }

  #copyView(view: ArrayBufferView, prototype: unknown): unknown {
    const { buffer, byteLength } = view;
    // Views of one buffer must still share it on arrival.
    if (this.#copyOf(buffer)) return notSmall;
    const isWhole =
      byteLength > 0 &&
      byteLength <= maxViewBytes &&
      byteLength === buffer.byteLength &&
      Object.getPrototypeOf(buffer) === ArrayBuffer.prototype &&
      !(buffer as { resizable?: boolean }).resizable;
    if (this.#keepsInstances || !isWhole || !isPlainTypedArray(prototype)) {
      this.#remember(buffer, buffer);
      return this.#keep(this.#remember(view, view));
    }
    this.size += byteLength;
    this.#remember(buffer, notSmall);
    return this.#remember(
      view,
      new (prototype as { constructor: Uint8ArrayConstructor }).constructor(view as Uint8Array),
    );
  }

  #copyMap(map: Map<unknown, unknown>): unknown {
    if ((this.#valuesLeft -= map.size * 2) < 0) return notSmall;
    const result = this.#remember(map, new Map<unknown, unknown>());
    for (const [key, item] of Map.prototype.entries.call(map)) {
      const [keyCopy, itemCopy] = [this.#copy(key), this.#copy(item)];
      if (keyCopy === notSmall || itemCopy === notSmall) return notSmall;
      result.set(keyCopy, itemCopy);
    }
    return result;
  }

  #copySet(set: Set<unknown>): unknown {
    if ((this.#valuesLeft -= set.size) < 0) return notSmall;
    const result = this.#remember(set, new Set<unknown>());
    for (const item of Set.prototype.values.call(set)) {
      const copy = this.#copy(item);
      if (copy === notSmall) return notSmall;
      result.add(copy);
    }
    return result;
  }
}

/** The size of a small primitive, in the units of `SmallCopy.size`. Any other value counts as Infinity. */
export function sizeOfPrimitive(value: unknown): number {
  if (!isSmallPrimitive(value)) return Infinity;
  return typeof value === 'string' ? value.length : 0;
}

export function sizeOfPrimitives(values: readonly unknown[]): number {
  let size = 0;
  for (let index = 0; index < values.length && size < Infinity; index++) size += sizeOfPrimitive(values[index]);
  return size;
}

/**
 * Returns nothing if the values are not small data. A list of primitives is its own copy. With `keepsInstances`, no
 * instance of a class is copied, since it may have to be moved or encoded.
 */
export function copySmall(values: readonly unknown[], keepsInstances = false): SmallCopy | undefined {
  const size = sizeOfPrimitives(values);
  if (size < Infinity) return { values, isComplete: true, size };
  try {
    const copier = new Copier(values, keepsInstances);
    return copier.copyValues() ? copier : undefined;
  } catch {
    // A getter threw, or an object only looks like a built-in one. The full clone meets it again, and says where.
    return undefined;
  }
}
