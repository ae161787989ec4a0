import { EventEmitter } from 'node:events';
import { mediate } from 'overlord-mediator';
import { expect, test } from 'vitest';
import { testHub } from '../harness/helpers.js';

class Query {
  static version = 1;
  static of = (size) => new Query(size);
  constructor(size = 0) {
    this.size = size;
    this.self = this;
  }
  grow() {
    this.size++;
    return this;
  }
  copy() {
    return new Query(this.size);
  }
  async later() {
    return [this, 'text'];
  }
  equals(other) {
    return other instanceof Query && other.size === this.size;
  }
  destroy() {}
}
const config = { allowedFunctions: ['grow', 'copy', 'later', 'equals'], allowedProperties: ['size', 'self'] };

test('what is not listed is undefined, in chains, promises and properties too', async () => {
  const wrapper = mediate(new Query(), config);
  const [awaited, text] = await wrapper.later();
  for (const reached of [wrapper, wrapper.grow(), wrapper.copy().grow(), wrapper.self, awaited]) {
    expect([
      reached.destroy,
      reached.constructor,
      reached.__proto__,
      reached.valueOf,
      reached instanceof Query,
    ]).toEqual([undefined, undefined, undefined, undefined, false]);
  }
  expect([wrapper.size, wrapper.grow() === wrapper, wrapper.size, text]).toEqual([1, true, 2, 'text']);
});

test('a wrapper is unwrapped for its own library, and for no other', () => {
  const wrapper = mediate(new Query(), config);
  expect(wrapper.equals(wrapper.copy())).toBe(true);
  const thief = mediate({ isRaw: (value) => value instanceof Query }, { allowedFunctions: ['isRaw'] });
  expect(thief.isRaw(wrapper)).toBe(false);
});

test('callbacks get wrappers, and keep their identity', () => {
  const map = mediate(new Map(), { allowedFunctions: ['set', 'get', 'forEach'] });
  const seen = [];
  const listener = function () {
    seen.push(this.removeAllListeners);
  };
  map.set('key', listener).forEach((value, _, whole) => seen.push(value === listener, whole === map));
  const emitter = mediate(new EventEmitter(), { allowedFunctions: ['on', 'off', 'emit'] });
  emitter.on('event', listener).emit('event');
  emitter.off('event', listener).emit('event');
  expect([...seen, map.get('key')]).toEqual([true, true, undefined, listener]);
});

test('a function or class has statics, and what it makes is wrapped', () => {
  const Wrapped = mediate(Query, { ...config, allowedStatics: ['version', 'of'] });
  expect([
    new Wrapped(2).grow().size,
    new Wrapped().destroy,
    Wrapped.version,
    Wrapped.of(3).size,
    Wrapped.of(3).destroy,
  ]).toEqual([3, undefined, 1, 3, undefined]);
  const query = mediate(
    Object.assign((size) => new Query(size), { secret: 1 }),
    config,
  );
  expect([query(1).copy().size, query(1).copy().destroy, query.secret]).toEqual([1, undefined, undefined]);
});

test('explicit functions, intercept and chains', () => {
  const calls = [];
  const library = {
    add: (a, b) => a + b,
    child: () => ({ isChild: true, add: () => 'child', hidden: 1 }),
    data: () => ({ a: 1 }),
  };
  const wrapper = mediate(library, {
    allowedFunctions: ['add', 'child', 'data'],
    explicitFunctions: {
      twice(original, number) {
        return [this === wrapper, original === library, this.add(number, number)];
      },
    },
    intercept: (name, args, proceed) => calls.push(name) && proceed(...args.map((number) => number * 10)),
    chains: (result) => result.isChild === true,
  });
  expect([wrapper.twice(1), wrapper.child().add(), wrapper.child().hidden, wrapper.data()]).toEqual([
    [true, true, 20],
    'child',
    undefined,
    { a: 1 },
  ]);
  expect(calls).toEqual(['add', 'child', 'add', 'child', 'data']);
});

test('a registered wrapper offers just its allowed methods', async () => {
  const hub = testHub();
  hub.register('query', mediate(new Query(), config));
  expect(Object.keys(hub.getFacade('query'))).toEqual(config.allowedFunctions);
  expect(await hub.getFacade('query').equals(new Query())).toEqual([true]);
});

test('a static that is a class can be constructed', () => {
  class Range {
    constructor(end) {
      this.end = end;
    }
  }
  const library = mediate(
    Object.assign(() => {}, { Range }),
    { allowedStatics: ['Range'] },
  );
  const range = new library.Range(3);
  expect([range.end, range instanceof library.Range, {} instanceof library.Range]).toEqual([3, true, false]);
});
