// Which windows are admitted.
import { check } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isFunction, isListOf, isString, isThenable } from '../support/values.js';

function isOrigin(value: unknown): value is string {
  return isString(value) && /^(\*|null|[a-z][\w+.-]*:\/\/[^\s/*?#]*)$/.test(value);
}

/** All sandboxed documents spell their origin 'null', yet no two share one. So do files, which no site can embed. */
export function isOwnOrigin(origin: unknown): boolean {
  return origin === globalThis.origin && (origin !== 'null' || location.protocol === 'file:');
}

export function readOriginRule(rule: unknown): (origin: string) => boolean {
  if (isFunction(rule)) {
    return (origin) => {
      const verdict = rule(origin);
      // A promise is truthy, so an async function would admit every origin.
      check(!isThenable(verdict), 'What the origin function returns', 'a boolean', verdict);
      return Boolean(verdict);
    };
  }
  if (rule === undefined) return isOwnOrigin;
  const origins: unknown = isString(rule) ? [rule] : rule;
  const expected = 'an origin without a path ("https://example.com"), "null", "*", an array of those, or a function';
  check(isListOf(origins, isOrigin), 'origin', expected, rule);
  const admitted = new Set(origins);
  return (origin) => admitted.has('*') || admitted.has(origin);
}

/** Gives a test for the greetings of a window, which reports each origin that it refuses. */
export function guardOrigins(
  admits: (origin: string) => boolean,
  report: (error: unknown) => void,
): (greeting: MessageEvent) => boolean {
  let refusedOrigin: string | undefined;
  return ({ origin }) => {
    if (admits(origin)) return true;
    // One handshake takes several greetings, and one report is enough.
    if (origin !== refusedOrigin) {
      report(
        failure('DENIED', `Refused a window with the origin ${origin}; to admit it, name it in the origin option`),
      );
    }
    refusedOrigin = origin;
    return false;
  };
}
