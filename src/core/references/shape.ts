import { expect, isMethodName, parseContext } from '../../protocol/parse.js';
import { isListOf, isName, isString } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';

// How a reference is described to the contexts that it reaches. As with routes, the text is written and checked once.

export interface Shape {
  /** Missing for a function. */
  readonly methods?: readonly string[];
  /** The API or topic, and the method, of the call by which it first left its owner. */
  readonly name: string;
  readonly method: string;
  /** Only a hub says this, and not to a restricted context. */
  readonly owner?: ContextInfo;
}

const maxCachedShapes = 256;
const maxCachedLength = 2048;
const shapes = new Map<string, Shape>();

/** Serialisers and conversions call these unasked, and must not start a call by that. */
export function isReferenceMethod(name: unknown): name is string {
  return isMethodName(name) && name !== 'toJSON' && name !== 'toString' && name !== 'valueOf';
}

/** Throws if the text is malformed. */
export function shapeFromText(text: string): Shape {
  let shape = shapes.get(text);
  if (shape) return shape;
  const { methods, name, method, owner } = JSON.parse(text) as Record<string, unknown>;
  expect((methods === undefined || isListOf(methods, isReferenceMethod)) && isName(name) && isString(method));
  shape = { methods, name, method, owner: owner === undefined ? undefined : Object.freeze(parseContext(owner)) };
  if (shapes.size >= maxCachedShapes) shapes.clear();
  if (text.length <= maxCachedLength) shapes.set(text, shape);
  return shape;
}
