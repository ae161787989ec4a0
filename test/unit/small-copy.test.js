import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copySmall } from '../../src/protocol/values/small-copy.js';

class Moment extends Date {}
class Lookup extends Map {}
class Bytes extends Uint8Array {}

function detachedView() {
  const view = new Uint8Array(4);
  structuredClone(view, { transfer: [view.buffer] });
  return view;
}

/** Each takes what has been made so far, so that it can share an object or a buffer with that. */
const makers = [
  () => new Date(86_400_000),
  () => new Date(NaN),
  () => new Moment(5),
  () => Object.assign(new Date(7), { note: 'dropped' }),
  () => Float32Array.of(1.5, -0, NaN),
  () => BigInt64Array.of(1n),
  () => new Uint8Array(0),
  () => new Uint8Array(2000),
  () => Bytes.of(1, 2),
  () => Buffer.from('pooled'),
  () => new Uint8Array(new ArrayBuffer(16), 4, 4),
  () => new Uint8Array(new ArrayBuffer(4, { maxByteLength: 8 })),
  () => new Uint8Array(new SharedArrayBuffer(4)),
  () => new DataView(new ArrayBuffer(4)),
  () => new ArrayBuffer(4),
  detachedView,
  () => /a/g,
  () => -0,
  () => 'text',
  () => undefined,
  () => Object.create(Date.prototype),
  () => JSON.parse('{"__proto__":{"a":1}}'),
  () => Object.assign([], { 2: 'sparse' }),
  (first) => first,
  (first) => first?.buffer,
  (first) => (first?.buffer?.byteLength ? new Uint8Array(first.buffer) : 0),
  (first, second) => ({ first, second }),
  (first, second) => [first, second],
  (first, second) => new Map([[first, second]]),
  (first, second) => new Lookup([[first, second]]),
  (first, second) => new Set([first, second]),
  (first) => new Error('holder', { cause: first }),
  (first) => {
    const ring = { first };
    return Object.assign(ring, { ring });
  },
];

const valueLists = fc
  .array(fc.tuple(fc.nat(makers.length - 1), fc.nat(), fc.nat(), fc.boolean()), { minLength: 1, maxLength: 6 })
  .map((steps) => {
    const made = [];
    const values = [];
    for (const [maker, first, second, isListed] of steps) {
      made.push(makers[maker](made[first % made.length], made[second % made.length]));
      if (isListed) values.push(made.at(-1));
    }
    return values;
  });

/** All that a receiver can tell about a value, with a number for each object so that sharing shows. */
function describe(value, numbers = new Map()) {
  if (typeof value !== 'object' || value === null) return value;
  if (numbers.has(value)) return { sameAs: numbers.get(value) };
  numbers.set(value, numbers.size);
  const type = value.constructor.name;
  const inner = (item) => describe(item, numbers);
  if (ArrayBuffer.isView(value)) return [type, value.byteOffset, value.byteLength, inner(value.buffer)];
  if (type.endsWith('ArrayBuffer')) return [type, value.maxByteLength, value.resizable, [...new Uint8Array(value)]];
  if (value instanceof Map || value instanceof Set) return [type, [...value.entries()].flat().map(inner)];
  if (value instanceof Error) return [type, inner(value.cause)];
  if (value instanceof Date || value instanceof RegExp) return [type, String(value)];
  return [type, value.length, Object.entries(value).map(([key, item]) => [key, inner(item)])];
}

function arrivalOf(values) {
  try {
    return describe(structuredClone(values));
  } catch (error) {
    return error.name;
  }
}

test('what is copied by hand arrives exactly as structuredClone gives it', () => {
  const counts = { complete: 0, partial: 0 };
  const property = fc.property(valueLists, fc.boolean(), (values, keepsInstances) => {
    const copy = copySmall(values, keepsInstances);
    if (!copy) return;
    counts[copy.isComplete ? 'complete' : 'partial']++;
    expect(arrivalOf(copy.values)).toEqual(arrivalOf(values));
  });
  fc.assert(property, { seed: 1, numRuns: 4000 });
  expect(Math.min(counts.complete, counts.partial)).toBeGreaterThan(500);
});

test('a complete copy of everyday data shares nothing with its original', () => {
  const make = () => [
    { at: new Date(1), samples: Float32Array.of(1), tags: new Set(['a']), rows: new Map([[1, [2]]]) },
  ];
  const values = make();
  const copy = copySmall(values);
  values[0].at.setTime(2);
  values[0].samples[0] = 2;
  values[0].tags.clear();
  values[0].rows.get(1).pop();
  expect([copy.isComplete, copy.values]).toEqual([true, make()]);
});

test('in a list of rows of any length, a row that occurs twice is one object on arrival', () => {
  const property = fc.property(fc.integer({ min: 1, max: 140 }), fc.nat(), (length, repeated) => {
    const rows = Array.from({ length }, (_, id) => ({ id }));
    expect(copySmall([rows])?.isComplete ?? false).toBe(length < 128);
    const values = [[...rows, rows[repeated % length]]];
    const copy = copySmall(values);
    if (copy) expect([copy.isComplete, arrivalOf(copy.values)]).toEqual([false, arrivalOf(values)]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
