import { check, checkOptions } from './arguments.js';
import { define, isString, tryRead } from './values.js';

/** An error that is meant for its caller: `code` and `data` reach restricted contexts too. It keeps its class everywhere. */
export class PublicError<Data = unknown> extends Error {
  declare readonly code?: string;
  declare readonly data?: Data;

  constructor(message: string, options: { code?: string; data?: Data; cause?: unknown } = {}) {
    checkOptions(options, 'The options of PublicError');
    const { code, data, cause } = options;
    super(message, cause === undefined ? undefined : { cause });
    check(code === undefined || isString(code), 'The code of a PublicError', 'a string', code);
    // They are defined, not assigned, since a subclass may have getters of these names.
    if (code !== undefined) define(this, 'code', code);
    if (data !== undefined) define(this, 'data', data);
  }

  // It is on the prototype so that the first line of the stack carries it too.
  override get name(): string {
    return 'PublicError';
  }

  override set name(name: string) {
    define(this, 'name', name);
  }
}

/** Those that have arrived as public, though the `errors` option has given them a class of another family. */
const arrivedAsPublic = new WeakSet<object>();

export function markAsPublic(error: Error): void {
  arrivedAsPublic.add(error);
}

/** Any error can be given the name, so only the class counts. */
export function isPublicError(value: unknown): value is PublicError {
  return value instanceof PublicError || arrivedAsPublic.has(value as object);
}

/** A copy of the error with other data. */
export function withData(error: PublicError, data: unknown): PublicError {
  const copy = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(error) as object) as PublicError;
  for (const key of Object.getOwnPropertyNames(error)) {
    define(copy, key, tryRead(error, key), Object.prototype.propertyIsEnumerable.call(error, key));
  }
  define(copy, 'data', data);
  markAsPublic(copy);
  return copy;
}
