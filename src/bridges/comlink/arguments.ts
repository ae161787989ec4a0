import { proxy, proxyMarker, transfer } from 'comlink';
import type { Call } from '../../calls/call.js';
import { notCloneableError } from '../../calls/failures.js';
import { isFunction, isObject } from '../../support/values.js';
import { withCloneable } from '../../wire/clone.js';

function isProxied(value: unknown): boolean {
  return isFunction(value) || (isObject(value) && Boolean(value[proxyMarker]));
}

/** The arguments as of the call, with Comlink's marks for callbacks and for what is to be moved. */
export function comlinkArguments(call: Call, given: unknown[]): unknown[] {
  const args = given.map((value, index) => {
    // A fresh function, since marking the caller's own would change it.
    if (isFunction(value)) return proxy((...callbackArgs: unknown[]) => value(...callbackArgs));
    return isProxied(value) ? value : call.payload.values[index];
  });
  const carrier = args.find((value) => isObject(value) && !isProxied(value));
  if (carrier && call.payload.moved) transfer(carrier, call.payload.moved as Transferable[]);
  return args;
}

/** Comlink passes the platform's refusal on as it is. This finds the culprit, or returns plain data in place of proxies. */
export function cloneableArguments(call: Call, args: unknown[]): unknown[] {
  try {
    const data = args.map((value) => (isProxied(value) ? undefined : value));
    return withCloneable(data, structuredClone).map((value, index) => (isProxied(args[index]) ? args[index] : value));
  } catch (error) {
    throw notCloneableError(call.route, 'args', error);
  }
}
