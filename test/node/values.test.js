import { isDeepStrictEqual } from 'node:util';
import { serialize } from 'node:v8';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { observable } from 'mobx';
import { expect, test } from 'vitest';
import { reactive } from 'vue';
import { testHub, testSpoke } from '../harness/helpers.js';

const options = {
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
  withNullPrototype: true,
  withBoxedValues: true,
};
const key = fc.oneof(fc.string({ maxLength: 3 }), fc.constantFrom('__proto__', 'constructor', '0', '10'));
const plain = fc.anything({ key, maxDepth: 2 });
const value = fc.oneof(
  plain,
  fc.anything({ ...options, key }),
  plain.map((shared) => [shared, { shared }]),
  fc.array(plain).map((list) => Object.assign(list, { named: 1 })),
  fc.dictionary(key, plain).map((object) => Object.assign(object, { self: object })),
);

/** Every object that can be reached, in a fixed order. */
function objectsIn(root) {
  const found = new Set([root]);
  for (const object of found) {
    const parts = object instanceof Map || object instanceof Set ? [...object.entries()].flat() : Object.values(object);
    for (const part of parts) if (typeof part === 'object' && part !== null) found.add(part);
  }
  return [...found];
}

test('any sequence of values arrives, through batching and a relay, as structuredClone gave it at the call', async () => {
  const hub = testHub();
  const [caller, callee] = [await testSpoke(hub), await testSpoke(hub)];
  let arrived;
  await callee.register('sink', { take: (...args) => void arrived.push(args) }).ready;
  await callee.subscribe('take', (...args) => void arrived.push(args.slice(0, -1))).ready;

  const sends = fc.array(
    fc.record({ args: fc.array(value, { maxLength: 3 }), isEmit: fc.boolean(), repeats: fc.boolean() }),
    { maxLength: 30 },
  );
  const property = fc.asyncProperty(fc.boolean(), sends, async (isFromHub, planned) => {
    const sender = isFromHub ? hub : caller;
    const expected = [];
    arrived = [];
    for (const { args, isEmit, repeats } of structuredClone(planned)) {
      for (let round = 0; round <= Number(repeats); round++) {
        expected.push(structuredClone(args));
        if (isEmit) sender.emit('take', ...args);
        else void sender.getFacade('sink').take(...args);
        for (const object of objectsIn(args).slice(1)) object.changed = round;
      }
    }
    await sender.getFacade('sink').take();
    arrived.pop();
    // Node 20 holds two invalid dates to be different, and V8 writes one number in two ways; either test will do.
    expect(isDeepStrictEqual(arrived, expected) || serialize(arrived).equals(serialize(expected))).toBe(true);
    expect(objectsIn(arrived).map((object) => Object.keys(object))).toEqual(
      objectsIn(expected).map((object) => Object.keys(object)),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ['Vue', reactive],
  ['MobX', observable],
])("%s's reactive state crosses as plain data, small or large, sent or retained", async (_, makeReactive) => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  await spoke.respond('echo', (given) => given).ready;
  for (const length of [1, 3000]) {
    const data = () => ({
      rows: Array.from({ length }, (__, id) => ({ id, tags: ['a'] })),
      ...(length > 1 && { when: new Date(0), byId: new Map([[1, { a: 1 }]]) }),
    });
    const state = makeReactive(data());
    expect(await hub.request('echo', { state })).toStrictEqual({ state: data() });
    hub.emit({ topic: 'state', retain: true }, state);
    expect(await new Promise((resolve) => spoke.once('state', resolve))).toStrictEqual(data());
  }
});

test('errors from another realm, getters that throw, and class instances', async () => {
  const hub = testHub();
  await (await testSpoke(hub)).respond('echo', (given) => given).ready;
  const foreign = await hub.request('echo', runInNewContext('Object.assign(new RangeError("far"), { code: 7 })'));
  expect(foreign).toBeInstanceOf(RangeError);
  expect(foreign.code).toBe(7);
  const trap = Object.defineProperty({}, 'a b', { enumerable: true, get: () => JSON.parse('{') });
  await expect(hub.request('echo', [trap])).rejects.toMatchObject({
    code: 'NOT_CLONEABLE',
    message: expect.stringContaining('args[0][0]["a b"]'),
  });
  class Point {
    x = 1;
    length() {}
  }
  expect(await hub.request('echo', new Point())).toStrictEqual({ x: 1 });
});

test('an endless timeout and endless retries cross a link', async () => {
  const hub = testHub();
  const [caller, doomed, survivor] = [await testSpoke(hub), await testSpoke(hub), await testSpoke(hub)];
  await doomed.respond('job', () => new Promise(() => doomed.close())).ready;
  await survivor.respond('job', () => 'done').ready;
  expect(await caller.request('job', 0, { timeout: Infinity, retries: Infinity })).toBe('done');
  expect(() => doomed.emit('anything')).toThrow('closed');
});

test.each(['at once', 'after waiting'])(
  'what an error shares with other arguments stays shared, sent %s',
  async (when) => {
    const hub = testHub();
    const spoke = await testSpoke(hub);
    const register = () =>
      spoke.register('api', {
        compare: (outer, inner, details) => [
          outer.cause === inner,
          outer.errors[0] === inner,
          outer.details === details,
        ],
      }).ready;
    if (when === 'at once') await register();
    const [inner, details] = [new RangeError('inner'), { status: 404 }];
    const outer = Object.assign(new AggregateError([inner], 'outer', { cause: inner }), { details });
    const result = hub.getFacade('api', { mode: 'one' }).compare(outer, inner, details);
    if (when !== 'at once') await register();
    expect(await result).toEqual([true, true, true]);
  },
);

test.each(['at once', 'after waiting'])("an error's fields arrive as of the call, sent %s", async (when) => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  const register = () => spoke.register('api', { read: ({ details }) => details.step }).ready;
  if (when === 'at once') await register();
  const error = Object.assign(new Error('failed'), { details: { step: 0 } });
  const results = [1, 2, 3].map(() => (error.details.step++, hub.getFacade('api', { mode: 'one' }).read(error)));
  if (when !== 'at once') await register();
  expect(await Promise.all(results)).toEqual([1, 2, 3]);
});

test('a signal that has aborted brings its reason to a restricted receiver, an error without its secrets', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub, { allow: { register: { api: '*' } } });
  const describe = ({ reason }) => (reason instanceof Error ? [reason.message, reason.secret] : reason);
  await spoke.register('api', { describe }).ready;
  const api = hub.getFacade('api', { mode: 'one' });
  const reasons = ['why', { step: 1 }, Object.assign(new Error('stop'), { secret: 1 })];
  const described = await Promise.all(reasons.map((reason) => api.describe(AbortSignal.abort(reason))));
  expect(described).toEqual(['why', { step: 1 }, ['stop', undefined]]);
});
