import * as namespace from 'node:querystring';
import { runInNewContext } from 'node:vm';
import { createOverlord, Overlord } from 'overlord-mediator/classic';
import { expect, test, vi } from 'vitest';

const run = () => {};

test('a facade returns the results at once, and errors go to the debug info of the latest call alone', () => {
  const overlord = createOverlord();
  const facade = overlord.getFacade('api');
  const first = { q: (a) => a + 1, fail: () => JSON.parse('{') };
  expect(overlord.register('api', first)).toBe(first);
  const second = overlord.register('api', { q: (a) => a + 2, fail: () => 'fine' });
  expect(facade.fail()).toEqual(['fine']);
  expect(overlord.getDebugInfo('api')).toMatchObject({
    method: 'fail',
    errors: [expect.any(SyntaxError)],
    apiObject: { implementations: [first, second] },
  });
  expect(facade.q(11)).toEqual([12, 13]);
  expect(overlord.getDebugInfo('api')).toMatchObject({ method: 'q', errors: [] });
  expect(overlord.getDebugInfo('api').apiObject.facade === facade).toBe(true);
  expect(Overlord.getDebugInfo('api')).toBeUndefined();
});

test('interfaces and drop follow the same rules as the hub', () => {
  const overlord = createOverlord();
  expect([overlord.defineInterface('api', { a: true, b: 0 }), overlord.defineInterface('api', ['c'])]).toEqual([
    true,
    true,
  ]);
  expect(() => overlord.register('api', {})).toThrow(
    expect.objectContaining({ code: 'INTERFACE_MISMATCH', message: expect.stringContaining('a, b') }),
  );
  overlord.register('api', { a: run, b: run, c: run });
  const facade = overlord.getFacade('api');
  const { a } = facade;
  expect([Object.keys(facade), facade.c]).toEqual([['a', 'b'], undefined]);
  overlord.drop('api');
  overlord.register('api', { a: () => 1 });
  expect([facade.a, overlord.getFacade('api').a(), overlord.defineInterface('api', ['a'])]).toEqual([
    undefined,
    [1],
    false,
  ]);
  expect(a).toThrow(expect.objectContaining({ code: 'DROPPED' }));
});

test('a descriptor has own and inherited methods, and runs no inherited getter', () => {
  class Base {
    #count = 1;
    inherited() {
      return this.#count;
    }
    hidden() {}
    get trap() {
      throw new Error('ran');
    }
  }
  class Service extends Base {
    hidden = 'shadowed';
    own = run;
    // oxlint-disable-next-line unicorn/no-thenable -- it must not be offered
    then() {}
    toString() {}
  }
  const overlord = createOverlord();
  const methodsOf = (name, implementation) =>
    overlord.register(name, implementation) && Object.keys(overlord.getFacade(name));
  expect(methodsOf('class', new Service())).toEqual(['own', 'toString', 'inherited']);
  expect(overlord.getFacade('class').inherited()).toEqual([1]);
  expect(methodsOf('bundled', Object.defineProperty({}, 'run', { get: () => run }))).toEqual(['run']);
  expect(methodsOf('realm', runInNewContext('({ run() {} })'))).toEqual(['run']);
  expect(
    methodsOf(
      'function',
      Object.assign(() => {}, { run }),
    ),
  ).toEqual(['run']);
  expect(methodsOf('namespace', namespace)).toContain('parse');
  overlord.defineInterface('prototype', Base.prototype);
  expect(Object.keys(overlord.getFacade('prototype'))).toEqual(['inherited', 'hidden']);
});

test("topics are literal, data is the list of arguments, and a subscriber's error stops nothing", () => {
  const overlord = createOverlord();
  const logged = vi.spyOn(console, 'error').mockImplementation(run);
  const heard = [];
  overlord.subscribe('*', () => heard.push('pattern'));
  overlord.subscribe('a b', () => JSON.parse('{'));
  const subscription = overlord.subscribe('a b', (...args) => heard.push(args));
  for (const data of [[1, 2], 'one', undefined]) overlord.publish('a b', data);
  overlord.unsubscribe(subscription);
  overlord.publish('a b', 3);
  expect(heard).toEqual([[1, 2], ['one'], []]);
  expect(logged).toHaveBeenCalledTimes(4);
  logged.mockRestore();
});

test('arguments are spread like an array, and other objects with a length are not', () => {
  const overlord = createOverlord();
  const heard = [];
  overlord.subscribe('topic', (...args) => heard.push(args));
  function forward() {
    overlord.publish('topic', arguments);
  }
  forward(1, 2);
  forward();
  overlord.publish('topic', runInNewContext('(function () { return arguments; })(3)'));
  overlord.publish('topic', { length: 1 });
  expect(heard).toEqual([[1, 2], [], [3], [{ length: 1 }]]);
});

test.each([true, false])('a facade has the methods of any object, unless it lists its own (interface: %s)', (typed) => {
  const overlord = createOverlord();
  if (typed) overlord.defineInterface('shape', ['area', 'valueOf']);
  overlord.register('shape', { area: run, valueOf: () => 4 });
  const facade = overlord.getFacade('shape');
  expect([facade.hasOwnProperty('area'), facade.hasOwnProperty('volume')]).toEqual([true, false]);
  expect([facade.propertyIsEnumerable('area'), facade.isPrototypeOf({})]).toEqual([true, false]);
  expect([facade.toString(), facade.valueOf(), Object.keys(facade)]).toEqual([
    '[object Object]',
    [4],
    ['area', 'valueOf'],
  ]);
  overlord.drop('shape');
  expect(facade.hasOwnProperty('area')).toBe(false);
});
