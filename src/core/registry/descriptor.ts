// Which method names an implementation or an interface definition stands for.
import { isMethodName } from '../../protocol/parse.js';
import { check } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { isFunction, isListOf, isObject, isPlainObject, tryRead } from '../../support/values.js';

/** Object.prototype or Function.prototype, of any realm. */
function isBuiltInRoot(prototype: object): boolean {
  return isFunction(prototype)
    ? !isFunction(Object.getPrototypeOf(prototype))
    : Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

/** Own getters are run, since bundlers build module namespaces from them; inherited ones are not. */
export function listMethods(object: object): string[] {
  const found = new Map<string, boolean>();
  let holder: object | null = object;
  do {
    for (const name of Object.getOwnPropertyNames(holder)) {
      if (found.has(name) || !isMethodName(name)) continue;
      const inherited = holder !== object && Object.getOwnPropertyDescriptor(holder, name);
      found.set(name, isFunction(inherited ? inherited.value : tryRead(object, name)));
    }
    holder = Object.getPrototypeOf(holder) as object | null;
  } while (holder && !isBuiltInRoot(holder));
  return [...found.keys()].filter((name) => found.get(name));
}

export function readMethodNames(value: unknown, what: string): string[] {
  const expected = 'a list of one or more method names other than "then" and "constructor"';
  check(isListOf(value, isMethodName) && value.length > 0, what, expected, value);
  return [...new Set(value)];
}

/** Libraries that proxy whole objects follow paths, so their users expect `api.nodes.get()` to work. */
function refuseNestedMethods(api: string, implementation: object): void {
  const nested = Object.keys(implementation).find((key) => {
    const value = tryRead(implementation, key);
    return isObject(value) && !Array.isArray(value) && listMethods(value).length > 0;
  });
  if (nested === undefined) return;
  const message =
    `The implementation of "${api}" must have at least one method, and those of its property "${nested}" do not count; ` +
    `register that as an API of its own, as in register("${api}.${nested}", implementation.${nested})`;
  throw failure('INVALID_ARGUMENT', message);
}

/** Where the API has an interface, missing methods are left for that to report, since it can name them. */
export function readDescriptor(api: string, implementation: unknown, hasInterface: boolean, only?: unknown): string[] {
  const what = `The implementation of "${api}"`;
  check(isObject(implementation) || isFunction(implementation), what, 'an object with methods', implementation);
  let methods = listMethods(implementation);
  if (only !== undefined) {
    const offered = new Set(methods);
    methods = readMethodNames(only, 'methods').filter((name) => {
      const found = offered.has(name);
      check(found || hasInterface, 'Each of methods', `a method of this implementation of "${api}"`, name);
      return found;
    });
  }
  if (methods.length > 0 || hasInterface) return methods;
  refuseNestedMethods(api, implementation);
  check(false, what, 'an object with at least one method', implementation);
}

export function readDefinition(api: string, definition: unknown): string[] {
  const what = `The interface of "${api}"`;
  check(isObject(definition), what, 'an array of method names or an object', definition);
  if (Array.isArray(definition)) return readMethodNames(definition, what);
  const isLiteral = isPlainObject(definition) && !Object.hasOwn(definition, 'constructor');
  return readMethodNames(isLiteral ? Object.keys(definition) : listMethods(definition), what);
}
