import type { Route } from '../../protocol/protocol.js';
import { describeRoute } from '../../protocol/route.js';
import { clone } from '../../protocol/values/clone.js';
import { getOrMake, isError, isName, isObject, isPlainObject, isString, tagOf, tryRead } from '../../support/values.js';
import { holdOf } from '../references/proxies.js';

// What the platform's clone does with instances of classes.

const platformPrototypes = new WeakMap<object, boolean>();
const warnedPrototypes = new WeakSet<object>();

/** False for plain objects and plain arrays, of any realm. `Array.prototype` is an array itself. */
export function isInstance(value: object): boolean {
  return Array.isArray(value) ? !Array.isArray(Object.getPrototypeOf(value)) : !isPlainObject(value);
}

export function classNameOf(value: object): string {
  const name = tryRead(tryRead(value, 'constructor'), 'name');
  return isName(name) ? name : 'an unnamed class';
}

/** An application's own globals are enumerable, and the platform's are not. */
function isPlatformClass(prototype: object): boolean {
  const { constructor } = prototype;
  const name = tryRead(constructor, 'name');
  return (
    isString(name) &&
    tryRead(globalThis, name) === constructor &&
    !Object.prototype.propertyIsEnumerable.call(globalThis, name)
  );
}

function belongsToPlatform(value: object): boolean {
  if (Array.isArray(value) || isError(value)) return true;
  // Only `Object.prototype` has no prototype of its own, and that says nothing about the class.
  for (let prototype = Object.getPrototypeOf(value) as object; Object.getPrototypeOf(prototype);) {
    if (isPlatformClass(prototype) && prototype.constructor !== Object) return true;
    prototype = Object.getPrototypeOf(prototype) as object;
  }
  if (tagOf(value) === 'Object') return false;
  // It may be of another realm or of a module, or the application's class may have given itself a tag.
  if (!(value instanceof Object)) return true;
  try {
    return !isPlainObject(clone(value));
  } catch {
    return Object.keys(value).length === 0;
  }
}

/** Whether an instance is of one of the platform's classes, or of a subclass. Any other is cloned as its plain fields. */
export function isPlatformInstance(value: object): boolean {
  return getOrMake(platformPrototypes, Object.getPrototypeOf(value) as object, () => belongsToPlatform(value));
}

/** A class that keeps all its state private arrives as `{}`, which nobody wants, so its sender is told once. */
export function warnOfEmptyInstances(values: readonly unknown[], route: Route): void {
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (!isObject(value) || !isInstance(value) || holdOf(value) || isPlatformInstance(value)) continue;
    const prototype = Object.getPrototypeOf(value) as object;
    if (warnedPrototypes.has(prototype) || Object.keys(value).length > 0) continue;
    warnedPrototypes.add(prototype);
    console.warn(
      `${describeRoute(route)}: an instance of ${classNameOf(value)} has no public fields, so it arrives as {}. ` +
        'Add its class to the codecs option to send its state, or wrap it in remote() to call its methods.',
    );
  }
}
