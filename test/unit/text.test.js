import { inspect } from 'node:util';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { decodeMessage } from '../../src/plugins/shared/text/decode.js';
import { encodeMessage } from '../../src/plugins/shared/text/encode.js';

const seed = Number(process.env.SEED ?? 1);
const roundTrip = (value, attachments) => decodeMessage(encodeMessage([value], attachments), attachments)[0];

/** All that can be observed of a value, with a number for each object, so that what is shared counts too. */
function describeValue(value, numbers = new Map()) {
  if (typeof value !== 'object' || value === null)
    return `${typeof value} ${inspect(value, { maxStringLength: null })}`;
  if (numbers.has(value)) return numbers.get(value);
  numbers.set(value, numbers.size);
  const kind = Object.getPrototypeOf(value).constructor.name;
  const list = (parts) => [kind, ...parts.map((part) => describeValue(part, numbers))];
  if (value instanceof ArrayBuffer) return list([...new Uint8Array(value)]);
  if (ArrayBuffer.isView(value)) return list([value.byteOffset, value.byteLength, value.buffer]);
  if (value instanceof Map || value instanceof Set) return list([...value.entries()].flat());
  if (value instanceof Error) return list([value.message, value.stack, 'cause' in value, value.cause]);
  if (value instanceof RegExp) return list([String(value)]);
  return list([value.valueOf() === value ? value.length : value.valueOf(), ...Object.entries(value).flat()]);
}

const awkwardWords = ['$', '$$', '$#0', '$@0', '$hole', '$:Map', '$undefined', '$x1', '\ud800', '\u2028', '"\\'];
const key = fc.oneof(fc.string(), fc.constantFrom('__proto__', 'constructor', 'toJSON', '1', '01', ...awkwardWords));
const primitive = fc.oneof(
  fc.double(),
  fc.constantFrom(undefined, null, true, false, -0, NaN, Infinity, -Infinity, ...awkwardWords),
  fc.string({ unit: 'binary' }),
  fc.bigInt(),
);
const leaf = fc.oneof(
  primitive,
  primitive.map(Object),
  fc.date(),
  fc.constantFrom(/a\/[$]"/giu, /(?:)/, /\n/sy),
  fc.uint8Array().map((bytes) => new DataView(bytes.buffer)),
  fc.uint8Array().map((bytes) => [bytes, bytes.buffer, new Int8Array(bytes.buffer)]),
  fc.float64Array(),
  fc.bigInt64Array(),
  fc.int16Array(),
  fc.constant(0).map(() => [new Uint8Array(5000).fill(7), '$'.repeat(5000)]),
);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    leaf,
    fc.array(tie('tree'), { maxLength: 4 }),
    fc.sparseArray(tie('tree'), { maxNumElements: 3 }),
    fc.array(tie('tree'), { maxLength: 2 }).map((items) => Object.assign(items, { named: items[0], '-1': 1 })),
    fc.array(fc.tuple(key, tie('tree')), { maxLength: 4 }).map(Object.fromEntries),
    fc.array(fc.tuple(tie('tree'), tie('tree')), { maxLength: 3 }).map((entries) => new Map(entries)),
    fc.array(tie('tree'), { maxLength: 3 }).map((items) => new Set(items)),
    fc.tuple(fc.constantFrom(Error, TypeError, URIError), key, tie('tree')).map(([Class, message, cause]) => {
      return new Class(message, cause === null ? undefined : { cause });
    }),
  ),
}));
/** Trees that share their parts, and refer to what holds them. */
const graph = fc.array(tree, { minLength: 1, maxLength: 3 }).map((trees) => {
  const root = { trees, map: new Map(), again: trees.toReversed() };
  root.map.set(root, new Set([root.map, trees[0]]));
  return root;
});

afterEach(() => vi.unstubAllGlobals());

describe.each([
  ['as text', () => undefined],
  ['as text where there is no Buffer', () => void vi.stubGlobal('Buffer', undefined)],
  ['with attachments', () => []],
])('%s', (_, prepare) => {
  test('a value arrives as its structured clone does', () => {
    const property = fc.property(graph, (value) => {
      const arrived = roundTrip(value, prepare());
      vi.unstubAllGlobals();
      expect(describeValue(arrived)).toEqual(describeValue(structuredClone(value)));
    });
    fc.assert(property, { seed, numRuns: 150 });
  });

  test('a view brings only its own bytes', () => {
    const memory = Uint8Array.from({ length: 40_000 }, (_byte, index) => index);
    const views = [memory.subarray(2, 5), new Uint16Array(memory.buffer, 8, 9000), Buffer.from('pooled')];
    const arrived = roundTrip(views, prepare());
    vi.unstubAllGlobals();
    expect(arrived.map(({ buffer }) => buffer.byteLength)).toEqual([3, 18_000, 6]);
    expect(arrived).toEqual([views[0].slice(), views[1].slice(), new TextEncoder().encode('pooled')]);
  });
});

test('an instance arrives as a plain object, whatever its tag or its toJSON', () => {
  class Money {
    cents = 5;
    get [Symbol.toStringTag]() {
      return 'Money';
    }
    toJSON() {
      return 'wrong';
    }
  }
  expect(roundTrip(new Money())).toStrictEqual({ cents: 5 });
  expect(roundTrip(new DOMException('gone', 'AbortError'))).toMatchObject({ name: 'AbortError', code: 20 });
});

test('what cannot be carried is refused', () => {
  const detached = new Uint8Array(1);
  structuredClone(detached, { transfer: [detached.buffer] });
  const values = [
    () => {},
    Symbol(),
    Object(Symbol()),
    new WeakMap(),
    Promise.resolve(),
    [].values(),
    new URL('a:b'),
    detached,
    new SharedArrayBuffer(1),
    new Uint8Array(new SharedArrayBuffer(1)),
    new ArrayBuffer(1, { maxByteLength: 2 }),
    Object.assign([], { length: 2 ** 32 - 1 }),
  ];
  for (const value of values) expect(() => encodeMessage([value]), inspect(value)).toThrow();
});

test.each([
  ['an array by its length', '["$:Array",[],{"length":4000000000}]'],
  ['an array by an index', '["$:Array",[],{"4000000000":1}]'],
  ['a view by a number', '["$:Float64Array",1000000000]'],
  ['a view by what looks like an array', '["$:Float64Array",{"length":1000000000}]'],
  ['a view by another view', '[["$:Uint8Array","AAAA"],["$:Float64Array","$#1"]]'],
  ['a buffer by a number', '["$:ArrayBuffer",1000000000]'],
  ['the same attachment twice', '[["$:ArrayBuffer","$@0"],["$:ArrayBuffer","$@0"]]'],
  ['a pattern out of an object', '[["$:String","a"],["$:RegExp","$#1",""]]'],
  ['a class that is not in the format', '["$:Function",["$:ArrayBuffer",""]]'],
  ['an error of such a class', '["$:Error","Function","","$undefined"]'],
  ['an object that has not begun', '["$#length"]'],
])('a text cannot claim %s', (_, json) => {
  expect(() => decodeMessage(`overlord:${json}`, [new Uint8Array(8)])).toThrow();
});

/** Counts each slot and byte that the value holds, and checks that each object is of a built-in class. */
function weigh(value, seen = new Set()) {
  if (typeof value !== 'object' || value === null || seen.has(value)) return 1;
  seen.add(value);
  const prototype = Object.getPrototypeOf(value);
  expect(prototype).toBe(globalThis[prototype.constructor.name].prototype);
  if (ArrayBuffer.isView(value)) return weigh(value.buffer, seen);
  if (value instanceof ArrayBuffer) return value.byteLength;
  const parts = value instanceof Map || value instanceof Set ? [...value].flat() : Object.values(value);
  const holes = Array.isArray(value) ? Math.max(0, value.length - parts.length) : 0;
  return parts.reduce((sum, part) => sum + weigh(part, seen), 1 + holes);
}

test('a text that has been tampered with changes no prototype, and yields no more than its length', () => {
  const tokens = /"(?:[^"\\]|\\.)*"|[^"[\]{},:]+|./gs;
  const tags = ['Array', 'Map', 'Set', 'Error', 'Date', 'RegExp', 'String', 'ArrayBuffer', 'Float64Array', 'Object'];
  const words = [...awkwardWords, ...tags.map((tag) => `$:${tag}`), '__proto__', 'length', '$#1', '$#2', '4000000000'];
  const replacement = fc.constantFrom(...words.map((word) => JSON.stringify(word)), '1e9', '{"length":1e9}', '[]');
  const edits = fc.array(fc.tuple(fc.nat(), replacement), { minLength: 1, maxLength: 3 });
  const prototypes = () => [Object, Array, Map, Error].map(({ prototype }) => Reflect.ownKeys(prototype));
  const before = prototypes();
  const outcomes = { read: 0, refused: 0 };
  const property = fc.property(graph, edits, (value, chosen) => {
    const parts = encodeMessage([value]).slice('overlord:'.length).match(tokens);
    const places = [...parts.keys()].filter((index) => !'[]{},:'.includes(parts[index]));
    for (const [place, word] of chosen) parts[places[place % places.length]] = word;
    const text = `overlord:${parts.join('')}`;
    let message;
    try {
      message = decodeMessage(text);
    } catch {
      return void outcomes.refused++;
    }
    outcomes.read++;
    expect(weigh(message)).toBeLessThanOrEqual(text.length);
  });
  fc.assert(property, { seed, numRuns: 1500 });
  expect(prototypes()).toEqual(before);
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
});
