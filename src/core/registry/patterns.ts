// Topics have `:`-separated segments. In a pattern `*` is one segment, and a final `**` is one or more.
import { check } from '../../support/arguments.js';
import { isListOf, isName, isString } from '../../support/values.js';

export function isPattern(value: unknown): value is string {
  return isName(value) && !/(^|:)\*\*:/.test(value);
}

export function hasWildcard(pattern: string): boolean {
  return /(^|:)\*\*?(:|$)/.test(pattern);
}

/** The items of an array are not split, which is how a topic that contains white space is named. */
export function readPatterns(topics: unknown): string[] {
  const patterns: unknown = isString(topics) ? topics.trim().split(/\s+/) : topics;
  const expected = 'one or more topics or patterns, with ** only as the last segment';
  check(isListOf(patterns, isPattern) && patterns.length > 0, 'topics', expected, topics);
  return [...new Set(patterns)];
}

export function matches(pattern: string, topic: string): boolean {
  if (pattern === topic) return true;
  if (!pattern.includes('*')) return false;
  const wanted = pattern.split(':');
  const given = topic.split(':');
  const lengthFits = wanted.at(-1) === '**' ? given.length >= wanted.length : given.length === wanted.length;
  return (
    lengthFits && wanted.every((segment, index) => segment === '*' || segment === '**' || segment === given[index])
  );
}

/** Whether `outer` matches every topic that `inner` matches. */
export function liesWithin(inner: string, outer: string): boolean {
  const isOpenEnded = (pattern: string): boolean => pattern === '**' || pattern.endsWith(':**');
  // Read as a topic, a wildcard of `inner` is matched only by a wildcard; that leaves `**` against `*`.
  return matches(outer, inner) && (isOpenEnded(outer) || !isOpenEnded(inner));
}

/** Whether some topic matches both. */
export function overlaps(first: string, second: string): boolean {
  const left = first.split(':');
  const right = second.split(':');
  for (let index = 0; index < Math.min(left.length, right.length); index++) {
    const pair = [left[index], right[index]];
    if (pair.includes('**')) return true;
    if (pair[0] !== pair[1] && !pair.includes('*')) return false;
  }
  return left.length === right.length;
}

export function readPatternList(value: unknown, what: string): string[] {
  if (value === undefined) return [];
  check(isListOf(value, isPattern), what, 'an array of topics or patterns', value);
  return [...value];
}
