export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Whether the value is a plain object, of this realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

export function isFunction(value: unknown): value is (...args: unknown[]) => unknown {
  return typeof value === 'function';
}

export function isString(value: unknown): value is string {
  return typeof value === 'string';
}

export function isName(value: unknown): value is string {
  return isString(value) && value !== '';
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** Unlike `every`, this stops at a hole, so a sparse array of any length costs nothing. */
export function isListOf<T>(value: unknown, test: (item: unknown) => item is T): value is T[] {
  return Array.isArray(value) && value.findIndex((item) => !test(item)) < 0;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (isObject(value) || isFunction(value)) && isFunction((value as { then?: unknown }).then);
}

/** The built-in class, which unlike `instanceof` holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isError(value: unknown): value is Error {
  return isObject(value) && (value instanceof Error || tagOf(value) === 'Error' || tagOf(value) === 'DOMException');
}

/** Of any realm, and under zone.js, whose `Promise` is not that of async functions. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return isObject(value) && tagOf(value) === 'Promise';
}

/** The values that structured clone follows in a container of any realm. */
export function partsOf(container: object): unknown[] {
  const tag = tagOf(container);
  return tag === 'Map' || tag === 'Set' ? [...(container as Set<unknown>).entries()].flat() : Object.values(container);
}

/** Assignment, except that `__proto__` is a key like any other and no setter runs. */
export function define(target: object, key: PropertyKey, value: unknown, enumerable = true): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** As `define` for an enumerable field of a fresh object, and quicker where no inherited name is in the way. */
export function setField(target: object, key: string, value: unknown): void {
  if (key in target) define(target, key, value);
  else (target as Record<string, unknown>)[key] = value;
}

/** Reads a property, and gives `undefined` if its getter throws. */
export function tryRead(object: unknown, key: PropertyKey): unknown {
  try {
    return (object as Record<PropertyKey, unknown>)[key];
  } catch {
    return undefined;
  }
}

/** The map's value for the key, which is made first if there is none. */
export function getOrMake<Key, Value>(
  map: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: () => Value,
): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

export function ignore(): void {}

/** A string that no other context will come up with. `crypto.randomUUID` is missing on plain HTTP. */
export function createId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(10));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function isId(value: unknown): value is string {
  return isString(value) && /^[\da-f]{20}$/.test(value);
}
