// The originals handed out ordinary objects, and code written for them counts on what every object can do.
import { isString } from '../support/values.js';

const names = ['hasOwnProperty', 'isPrototypeOf', 'propertyIsEnumerable', 'toLocaleString', 'toString', 'valueOf'];

/** The method of `Object.prototype` by that name, if there is one. */
export function objectMethod(key: string | symbol): unknown {
  return isString(key) && names.includes(key) ? Reflect.get(Object.prototype, key) : undefined;
}

/** The facade, with those methods wherever its API does not list one of the same name. */
export function withObjectMethods(facade: object): object {
  return new Proxy(facade, {
    get(_, key): unknown {
      const inherited = objectMethod(key);
      return inherited && !Object.hasOwn(facade, key) ? inherited : Reflect.get(facade, key);
    },
  });
}
