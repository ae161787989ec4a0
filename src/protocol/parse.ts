// Turns what another context posted into checked values. Only known fields are taken over.
import { isCount, isListOf, isName, isObject, isString } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { EntryKind, Verb, type EntryDescription, type Extras, type Route } from './protocol.js';

/** The link that is reading catches this, and reports the message as malformed. */
export function expect(valid: unknown): asserts valid {
  if (!valid) throw new TypeError('A malformed message');
}

export function isAmount(value: unknown): value is number {
  return typeof value === 'number' && value >= 0;
}

function isNameList(value: unknown): value is string[] {
  return isListOf(value, isName);
}

type Shape = Record<string, (value: unknown) => boolean>;

function parse(value: unknown, required: Shape, optional: Shape): unknown {
  expect(isObject(value));
  const parsed: Record<string, unknown> = {};
  for (const key in required) expect(required[key]!((parsed[key] = value[key])));
  for (const key in value) {
    if (Object.hasOwn(optional, key) && value[key] !== undefined) expect(optional[key]!((parsed[key] = value[key])));
  }
  return parsed;
}

const routeFields: Shape = {
  verb: (verb) => isCount(verb) && verb <= Verb.Reference,
  name: isName,
  method: isString,
  timeout: isAmount,
};
const routeOptions: Shape = {
  to: isNameList,
  scope: (scope) => scope === 'this-tab' || scope === 'other-tabs',
  retries: isAmount,
  doneTopic: isName,
  errorTopic: isName,
  stamp: isName,
  time: isCount,
  purpose: isCount,
};

export function parseRoute(value: unknown): Route {
  return parse(value, routeFields, routeOptions) as Route;
}

export function parseContext(value: unknown): ContextInfo {
  return parse(
    value,
    { id: isName, name: isName, kind: isName, tab: isName },
    { origin: isString, parent: isName, clientId: isName, tabId: isCount, frameId: isCount },
  ) as ContextInfo;
}

const entryFields: Shape = {
  kind: (kind) => isCount(kind) && kind <= EntryKind.Subscriber,
  names: (names) => isNameList(names) && names.length > 0,
  methods: (methods) => isListOf(methods, isMethodName),
  concurrency: (concurrency) => isAmount(concurrency) && concurrency >= 1,
};

export function parseEntry(value: unknown): EntryDescription {
  const entry = parse(value, entryFields, {
    context: isObject,
    respondsTo: isNameList,
    answers: isName,
    recoveryTime: isCount,
  }) as EntryDescription;
  expect(entry.kind === EntryKind.Subscriber || entry.names.length === 1);
  entry.context &&= parseContext(entry.context);
  return entry;
}

export function parseExtras(value: unknown): Extras {
  return parse(
    value,
    { marks: (marks) => isListOf(marks, Array.isArray) },
    {
      moved: (moved) => isListOf(moved, isObject),
      references: (references) => isListOf(references, (item) => isCount(item) || isString(item)),
      codecs: isNameList,
      meta: (meta) => isListOf(meta, isString) && meta.length % 2 === 0,
    },
  ) as Extras;
}

/** `then` would make a facade look like a promise. */
export function isMethodName(name: unknown): name is string {
  return isName(name) && name !== 'then' && name !== 'constructor';
}
