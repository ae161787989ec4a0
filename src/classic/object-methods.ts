// Overlord and jQueryMediator handed out ordinary objects, so code written for them relies on `Object.prototype`.
import { isString } from '../support/values.js';

const methodNames = [
  'hasOwnProperty',
  'isPrototypeOf',
  'propertyIsEnumerable',
  'toLocaleString',
  'toString',
  'valueOf',
];

/** The method of `Object.prototype` by that name, if there is one. */
export function objectMethod(key: string | symbol): unknown {
  return isString(key) && methodNames.includes(key) ? Reflect.get(Object.prototype, key) : undefined;
}

/** Adds those methods to a facade, except where its API lists a method of the same name. */
export function withObjectMethods(facade: object): object {
  return new Proxy(facade, {
    get(_, key): unknown {
      const inherited = objectMethod(key);
      return inherited && !Object.hasOwn(facade, key) ? inherited : Reflect.get(facade, key);
    },
  });
}
