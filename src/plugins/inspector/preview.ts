import { isError, isObject, isPlainObject, isString, tagOf } from '../../support/values.js';

const mostItems = 5;
const longestText = 300;

/** A short account of any value, however large, deep or odd. */
export function preview(value: unknown, depth = 2): string {
  try {
    return describe(value, depth).slice(0, longestText);
  } catch {
    return '(unreadable)';
  }
}

function describe(value: unknown, depth: number): string {
  if (isString(value)) return JSON.stringify(value.slice(0, longestText));
  if (!isObject(value)) return String(value);
  if (isError(value)) return `${isString(value.code) ? value.code : value.name}: ${value.message}`;
  const isList = Array.isArray(value);
  if (depth === 0 || !(isList || isPlainObject(value))) return tagOf(value);
  const keys = Object.keys(isList ? value.slice(0, mostItems + 1) : value);
  const parts = keys.slice(0, mostItems).map((key) => (isList ? '' : `${key}: `) + preview(value[key], depth - 1));
  const text = [...parts, ...(keys.length > mostItems ? ['…'] : [])].join(', ');
  return isList ? `[${text}]` : `{ ${text} }`;
}
