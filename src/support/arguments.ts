// Checks of what users pass in. Each says what was expected and what came instead.
import { failure } from './errors.js';
import { isCount, isFunction, isName, isObject, isString, tagOf } from './values.js';

function show(value: unknown): string {
  if (isString(value)) return JSON.stringify(value);
  return isObject(value) || isFunction(value) ? `this ${tagOf(value)}` : String(value);
}

export function check(valid: unknown, what: string, expected: string, value: unknown): asserts valid {
  if (!valid) throw failure('INVALID_ARGUMENT', `${what} must be ${expected}, not ${show(value)}`);
}

export function checkName(value: unknown, what: string): asserts value is string {
  check(isName(value), what, 'a non-empty string', value);
}

export function checkFunction(value: unknown, what: string): asserts value is (...args: unknown[]) => unknown {
  check(isFunction(value), what, 'a function', value);
}

export function checkOptions(value: unknown, what = 'options'): void {
  check(isObject(value) && !Array.isArray(value), what, 'an object', value);
}

export function readDuration(value: unknown, what: string, fallback: number): number {
  if (value === undefined) return fallback;
  check(typeof value === 'number' && value >= 0, what, 'a number of milliseconds from 0 to Infinity', value);
  return value;
}

export function readCount(value: unknown, what: string, least: number, fallback: number): number {
  if (value === undefined) return fallback;
  check(value === Infinity || (isCount(value) && value >= least), what, `a whole number from ${least} up`, value);
  return value;
}

export function readSignal(value: unknown): AbortSignal | undefined {
  check(value === undefined || isSignal(value), 'signal', 'an AbortSignal', value);
  return value;
}

export function isSignal(value: unknown): value is AbortSignal {
  return isObject(value) && tagOf(value) === 'AbortSignal';
}

/** For option objects in which a misspelt key would silently grant or withhold something. */
export function checkKeys(value: unknown, what: string, keys: readonly string[]): void {
  checkOptions(value, what);
  for (const key of Object.keys(value as object)) {
    check(keys.includes(key), `Each key of ${what}`, `one of ${keys.join(', ')}`, key);
  }
}
