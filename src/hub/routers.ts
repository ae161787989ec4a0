import { check } from '../support/arguments.js';
import { isFunction, isObject } from '../support/values.js';
import type { HubRouter } from './hub-router.js';
import type { Registries } from './registries.js';

/** How the other entry points get at a hub's inside, without the hub showing it to users. */
export const insides = new WeakMap<object, Registries>();

export function registriesOf(hub: unknown, what: string): Registries {
  const registries = insides.get(hub as object);
  // Copies may be of different versions, so they share nothing of their insides.
  const hint =
    isObject(hub) && isFunction(hub.attach)
      ? ' of this same copy of overlord-mediator (are two copies bundled, or is the hub in a proxy?)'
      : '';
  check(registries, `The first argument of ${what}`, `a hub from createHub${hint}`, hub);
  return registries;
}

export function routerOf(hub: unknown, what: string): HubRouter {
  return registriesOf(hub, what).router;
}
