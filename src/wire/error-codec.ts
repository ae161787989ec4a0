// Errors as data. Structured clone drops an error's own fields and custom name, so errors cross in this form.
import { MediatorError } from '../support/errors.js';
import { define, isListOf, isObject, isString, tagOf } from '../support/values.js';
import type { MediatorOptions } from '../types/options.js';
import { withCloneable } from './clone.js';
import { expect } from './parse.js';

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
interface EncodedError {
  type: string;
  name: string;
  message: string;
  fields: Field[];
}

const builtIns: Record<string, { prototype: object }> = {
  MediatorError,
  DOMException,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
};

export function isError(value: unknown): value is Error {
  return isObject(value) && (value instanceof Error || tagOf(value) === 'Error' || tagOf(value) === 'DOMException');
}

function read(error: Error, key: string): unknown {
  try {
    return error[key as keyof Error];
  } catch {
    return undefined;
  }
}

function builtInClass(error: Error): string {
  const names = Object.keys(builtIns);
  // An error from another realm is an instance of none of ours, so its name has to do.
  const matches = (name: string): boolean =>
    error instanceof Error
      ? Object.prototype.isPrototypeOf.call(builtIns[name]!.prototype, error)
      : name === read(error, 'name');
  return names.find(matches) ?? 'Error';
}

/** With `redacted`, only the name, the message and a plain code. */
export function encodeError(root: Error, redacted: boolean): EncodedError[] {
  const indices = new Map([[root, 0]]);
  const encode = (value: unknown): Content | undefined => {
    if (isError(value)) {
      if (!indices.has(value)) indices.set(value, indices.size);
      return { error: indices.get(value) };
    }
    try {
      return { value: isString(value) ? value : withCloneable([value], structuredClone)[0] };
    } catch {
      return undefined;
    }
  };

  const encoded: EncodedError[] = [];
  // The loop goes on through the errors that `encode` adds.
  for (const [error] of indices) {
    const fields: Field[] = [];
    for (const key of redacted ? ['code'] : new Set(['stack', ...Object.getOwnPropertyNames(error)])) {
      const value = read(error, key);
      if (redacted && !isString(value) && typeof value !== 'number') continue;
      const content =
        key === 'errors' && Array.isArray(value) && Object.keys(value).length === value.length
          ? { list: value.flatMap((item) => encode(item) ?? []) }
          : encode(value);
      if (content) fields.push({ key, enumerable: Object.prototype.propertyIsEnumerable.call(error, key), ...content });
    }
    const text = (key: string): string => [read(error, key)].find(isString) ?? '';
    encoded.push({ type: builtInClass(error), name: text('name'), message: text('message'), fields });
  }
  return encoded;
}

function isEncodedError(value: unknown): value is EncodedError {
  return (
    isObject(value) && isListOf([value.type, value.name, value.message], isString) && isListOf(value.fields, isObject)
  );
}

/** No constructor of the application's is run, since its parameters are unknown. */
function createError({ type, name, message }: EncodedError, classes: ErrorClasses): Error {
  const error = type === 'DOMException' ? new DOMException(message, name) : new Error(message);
  const known = Object.hasOwn(classes, name) ? classes[name] : Object.hasOwn(builtIns, type) && builtIns[type];
  if (known) Object.setPrototypeOf(error, known.prototype as object);
  if (read(error, 'name') !== name) define(error, 'name', name, false);
  if (type === 'AggregateError') define(error, 'errors', [], false);
  return error;
}

export function decodeError(encoded: unknown, classes: ErrorClasses): Error {
  expect(isListOf(encoded, isEncodedError) && encoded.length > 0);
  const errors = encoded.map((item) => createError(item, classes));
  const decode = ({ error, value }: Content): unknown => (typeof error === 'number' ? errors[error] : value);
  encoded.forEach(({ fields }, index) => {
    for (const field of fields) {
      expect(isString(field.key));
      const value = isListOf(field.list, isObject) ? field.list.map(decode) : decode(field);
      define(errors[index]!, field.key, value, field.enumerable);
    }
  });
  return errors[0]!;
}
