import { check } from '../support/arguments.js';
import { failure, type MediatorError } from '../support/errors.js';
import { isPlainObject, isString, setField } from '../support/values.js';
import type { Meta } from '../types/middleware.js';
import type { Route } from './protocol.js';
import { describeRoute } from './route.js';

// A send's `meta` travels as a flat list of keys and values, which is cheap to clone and has no special keys.

/** Each key, and then its value. It is never changed once made, so sends may share one. */
export type MetaList = readonly string[];

const maxMetaLength = 8192;

/** Gives nothing for a `meta` without values. Throws `INVALID_ARGUMENT`. */
export function readMeta(meta: unknown): MetaList | undefined {
  if (meta === undefined) return undefined;
  check(isPlainObject(meta), 'meta', 'a plain object of strings', meta);
  const list: string[] = [];
  for (const key of Object.keys(meta)) {
    const value = meta[key];
    if (isString(value)) list.push(key, value);
    else check(value === undefined, `meta.${key}`, 'a string or undefined', value);
  }
  return list.length > 0 ? list : undefined;
}

/** A fresh object, for one middleware chain or receiver. */
export function metaFromList(list: MetaList | undefined): Meta {
  const meta: Meta = {};
  if (list) for (let index = 0; index < list.length; index += 2) setField(meta, list[index]!, list[index + 1]);
  return meta;
}

/** The error for a `meta` that is too long, if it is. */
export function metaExcess(list: MetaList, route: Route): MediatorError | undefined {
  // Each pair counts for at least one, so that empty ones are not free.
  const length = Math.max(
    list.length / 2,
    list.reduce((sum, text) => sum + text.length, 0),
  );
  if (length <= maxMetaLength) return undefined;
  return failure(
    'LIMIT_EXCEEDED',
    `${describeRoute(route)} was refused: its meta has ${length} characters, and ${maxMetaLength} are allowed`,
  );
}
