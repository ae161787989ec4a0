// Errors as data. Structured clone drops an error's own fields and custom name, so errors cross in this form.
import { MediatorError } from '../../support/errors.js';
import { isPublicError, markAsPublic, PublicError } from '../../support/public-error.js';
import {
  define,
  getOrMake,
  isError,
  isListOf,
  isObject,
  isPlainObject,
  isString,
  tryRead,
} from '../../support/values.js';
import type { MediatorOptions } from '../../types/options.js';
import { expect } from '../parse.js';
import { clone, withCloneable } from './clone.js';

export type ErrorClasses = NonNullable<MediatorOptions['errors']>;

/** A field holds `value`, or the error with index `error`, or a `list` of those two forms. */
interface Content {
  value?: unknown;
  error?: number;
  list?: Content[];
}
interface Field extends Content {
  key: string;
  enumerable: boolean;
}
/** An error and those that it refers to are a flat list, so a long or circular chain needs no recursion. */
export interface EncodedError {
  /** The same for one error in several lists of a message. Revision 0 has none. */
  id?: number;
  /** The built-in class that is directly under Error, and the most special one. */
  type: string;
  subtype?: string;
  name: string;
  message: string;
  fields: Field[];
}

/** Says whether an error is a `PublicError`. It is a field so that an older hub, which knows no such class, passes it on. */
const publicKey = 'overlord:public';

/** What `survey` has found, by prototype. */
const surveys = new WeakMap<object, ReturnType<typeof survey>>();

/**
 * Each object among an error's fields is cloned once to see whether it can be. A sender could make that costly for a
 * relay, by many fields that all hold one large object. So past this many in a message, such objects are remembered as
 * having arrived, which shows that they can be cloned.
 */
const maxProbedFields = 16;
const knownCloneable = new WeakSet<object>();

/** A getter may make a new error each time, so those of classes are followed only so far. */
const maxErrorsWithGetters = 100;

/** The prototype of the library's or the platform's error class of this name. */
function builtIn(name: unknown): object | undefined {
  if (name === 'MediatorError') return MediatorError.prototype;
  // An application's own globals are enumerable, but so is Bun's DOMException.
  const isPlatforms =
    name === 'DOMException' || (isString(name) && name.endsWith('Error') && !isEnumerable(globalThis, name));
  if (!isPlatforms) return undefined;
  const prototype = tryRead(tryRead(globalThis, name) ?? tryRead(globalThis.WebAssembly, name), 'prototype');
  return isError(prototype) ? prototype : undefined;
}

function isEnumerable(object: object, key: string): boolean {
  return Object.prototype.propertyIsEnumerable.call(object, key);
}

function textOf(error: Error, key: 'name' | 'message'): string {
  const text = tryRead(error, key);
  return isString(text) ? text : '';
}

/** Its built-in classes below Error, most special first, and its classes' getters, which may rest on private state. */
function survey(error: Error): [types: string[], getters: string[]] {
  const types: string[] = error instanceof MediatorError ? ['MediatorError'] : [];
  const getters: string[] = [];
  // Error.prototype is the first of the chain to be a plain object.
  for (let holder: object = error; (holder = Object.getPrototypeOf(holder) as object) && !isPlainObject(holder);) {
    const name = tryRead(holder.constructor, 'name') as string;
    const prototype = builtIn(name);
    // An error from another realm is an instance of none of ours, so the name has to do.
    if (prototype && (prototype === holder || !(error instanceof Error))) types.push(name);
    for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if ('get' in descriptor && key !== 'name' && key !== 'message') getters.push(key);
    }
  }
  return [types, getters];
}

/**
 * The fields' values are not copied yet, so that what they share with the rest of a message stays shared. With `redacted`,
 * only the name, the message and a plain code, or for the root the field `kept`. `ids` numbers the errors of one message.
 */
export function encodeError(root: Error, ids: Map<Error, number>, redacted: boolean, kept = 'code'): EncodedError[] {
  const indices = new Map([[root, 0]]);
  const encode = (value: unknown): Content | undefined => {
    if (isError(value)) {
      if (!indices.has(value)) indices.set(value, indices.size);
      return { error: indices.get(value) };
    }
    try {
      const needsNoProbe = isString(value) || knownCloneable.has(value as object);
      return { value: needsNoProbe ? value : withCloneable([value], (plain) => clone(plain) && plain)[0] };
    } catch {
      return undefined;
    }
  };

  const encoded: EncodedError[] = [];
  // The loop goes on through the errors that `encode` adds.
  for (const [error] of indices) {
    const fields: Field[] = [];
    const [types, getters] = getOrMake(surveys, Object.getPrototypeOf(error) ?? error, () => survey(error));
    const keys = [
      'stack',
      ...Object.getOwnPropertyNames(error),
      ...(encoded.length < maxErrorsWithGetters ? getters : []),
    ];
    const isPublic = isPublicError(error);
    const redactedKeys = isPublic ? ['code', 'data'] : [error === root ? kept : 'code'];
    for (const key of redacted ? redactedKeys : new Set(keys)) {
      const value = tryRead(error, key);
      // The receiver's constructor makes such a field from `message`.
      if (key === 'message' && isString(value) && types[0] !== 'DOMException' && !isEnumerable(error, key)) continue;
      if (redacted && key === 'data' && value === undefined) continue;
      if (redacted && key === 'code' && !isString(value) && typeof value !== 'number') continue;
      const content =
        key === 'errors' && Array.isArray(value) && Object.keys(value).length === value.length
          ? { list: value.flatMap((item) => encode(item) ?? []) }
          : encode(value);
      if (content) fields.push({ key, enumerable: isEnumerable(error, key), ...content });
    }
    if (isPublic || tryRead(error, 'name') === 'PublicError')
      fields.push({ key: publicKey, enumerable: false, value: isPublic });
    encoded.push({
      id: getOrMake(ids, error, () => ids.size + 1),
      type: types.at(-1) ?? 'Error',
      subtype: types[0],
      name: textOf(error, 'name'),
      message: textOf(error, 'message'),
      fields,
    });
  }
  return encoded;
}

function isEncodedError(value: unknown): value is EncodedError {
  return isObject(value) && isListOf([value.type, value.name, value.message], isString) && Array.isArray(value.fields);
}

/** An older hub that cuts an error down leaves only its name and code, and then there is nothing more to give away. */
function isEncodedAsPublic({ name, fields }: EncodedError): boolean {
  const last = fields.at(-1);
  if (tryRead(last, 'key') === publicKey) return last!.value === true;
  return name === 'PublicError' && fields.length <= 1 && fields.every((field) => tryRead(field, 'key') === 'code');
}

/** Capturing a stack is most of what an error costs in V8, and this one's is about to be replaced by the sender's. */
function errorWithoutStack(message: string): Error {
  const limit = tryRead(Error, 'stackTraceLimit');
  // `Reflect.set` does not throw where the built-ins are frozen.
  const isLowered = typeof limit === 'number' && Reflect.set(Error, 'stackTraceLimit', 0);
  const error = new Error(message);
  if (isLowered) Reflect.set(Error, 'stackTraceLimit', limit);
  return error;
}

/** No constructor of the application's is run, since its parameters are unknown. */
function createError(encoded: EncodedError, classes: ErrorClasses): Error {
  const { type, subtype, name, message } = encoded;
  const isPublic = isEncodedAsPublic(encoded);
  const hasStack = tryRead(encoded.fields[0], 'key') === 'stack';
  const error =
    type === 'DOMException'
      ? new DOMException(message, name)
      : hasStack
        ? errorWithoutStack(message)
        : new Error(message);
  const prototype = Object.hasOwn(classes, name)
    ? (classes[name]!.prototype as object)
    : isPublic
      ? PublicError.prototype
      : (builtIn(subtype) ?? builtIn(type));
  if (isPublic) markAsPublic(error);
  if (prototype) Object.setPrototypeOf(error, prototype);
  if (tryRead(error, 'name') !== name) define(error, 'name', name, false);
  if (type === 'AggregateError') define(error, 'errors', [], false);
  return error;
}

/** Decodes the errors of one message, so that an error which occurs twice is one on arrival too. */
export class ErrorDecoder {
  readonly #classes: ErrorClasses;
  readonly #errors = new Map<unknown, Error>();
  /** No sender uses a list twice. One that did could make a small message cost a great deal to read. */
  readonly #listsRead = new Set<unknown>();
  #objectFields = 0;

  constructor(classes: ErrorClasses) {
    this.#classes = classes;
  }

  /** Throws if the encoding is malformed. */
  decode(posted: unknown): Error {
    const encoded = this.#readList(posted, isEncodedError);
    expect(encoded.length > 0);
    // With DevTools open, making an error costs time for each frame of the stack, so this loop adds none.
    const errors: Error[] = [];
    for (const item of encoded) {
      const error = this.#errors.get(item.id ?? item) ?? createError(item, this.#classes);
      this.#errors.set(item.id ?? item, error);
      errors.push(error);
    }
    const readContent = ({ error, value }: Content): unknown => {
      if (isObject(value) && ++this.#objectFields > maxProbedFields) knownCloneable.add(value);
      return typeof error === 'number' ? errors[error] : value;
    };
    encoded.forEach(({ fields }, index) => {
      for (const field of this.#readList(fields, isObject)) {
        expect(isString(field.key));
        if (field.key === publicKey) continue;
        const value = field.list ? this.#readList(field.list, isObject).map(readContent) : readContent(field);
        define(errors[index]!, field.key, value, Boolean(field.enumerable));
      }
    });
    return errors[0]!;
  }

  #readList<Item>(list: unknown, isItem: (item: unknown) => item is Item): Item[] {
    expect(!this.#listsRead.has(list) && isListOf(list, isItem));
    this.#listsRead.add(list);
    return list;
  }
}
