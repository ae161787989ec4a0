import { check, checkFunction, checkOptions } from '../../support/arguments.js';
import { isFunction, isObject } from '../../support/values.js';
import type { AnyRemote } from '../../types/remote-brand.js';
import type { Remote, RemoteOptions } from '../../types/remote.js';
import type { MethodName } from '../../types/schema.js';
import { listMethods, readMethodNames } from '../registry/descriptor.js';
import { OwnReference } from './own-reference.js';
import { holdOf, type Hold } from './proxies.js';
import { isReferenceMethod } from './shape.js';

// The functions by which the application makes and ends references.

function readMethods(target: object, only: unknown): string[] | undefined {
  if (isFunction(target)) {
    check(only === undefined, 'methods', 'left out for a function', only);
    return undefined;
  }
  const found = listMethods(target).filter(isReferenceMethod);
  if (only === undefined) return found;
  const methods = readMethodNames(only, 'methods');
  for (const method of methods)
    check(found.includes(method), 'Each of methods', 'a method of the target of remote', method);
  return methods;
}

function readHold(reference: unknown, verb: string): Hold {
  const hold = holdOf(reference);
  check(hold, `The argument of ${verb}`, 'a reference, as remote() makes them', reference);
  return hold;
}

/** Makes a reference to an object or a function, which crosses in its place. Each call makes a new one. */
export function remote<T extends object>(target: T, options?: RemoteOptions): Remote<T>;
/** Offers only these methods. */
export function remote<T extends object, M extends MethodName<T>>(
  target: T,
  options: RemoteOptions & { methods: readonly M[] },
): Remote<Pick<T, M & keyof T>>;
export function remote(target: object, options: RemoteOptions & { methods?: unknown } = {}): object {
  check(isObject(target) || isFunction(target), 'The target of remote', 'an object or a function', target);
  checkOptions(options, 'The options of remote');
  const { onRelease } = options;
  if (onRelease !== undefined) checkFunction(onRelease, 'onRelease');
  return new OwnReference(target, readMethods(target, options.methods), onRelease).proxy;
}

/** Ends this context's hold or, in the owner's context, the reference. Twice is harmless. */
export function release(reference: AnyRemote): void {
  readHold(reference, 'release').release();
}

/** Resolves when the reference can no longer be called from this context, for whatever reason. Never rejects. */
export function whenReleased(reference: AnyRemote): Promise<void> {
  return readHold(reference, 'whenReleased').whenOver();
}
