import { check } from '../support/arguments.js';
import { isFunction, isObject } from '../support/values.js';
import type { HubRegistrar } from './hub-registrar.js';
import type { HubRouter } from './hub-router.js';

/** How the other entry points get at a hub's inside, without the hub showing it to users. */
export const insides = new WeakMap<object, HubRegistrar>();

export function registriesOf(hub: unknown, what: string): HubRegistrar {
  const registrar = insides.get(hub as object);
  // Copies may be of different versions, so they share nothing of their insides.
  const hint =
    isObject(hub) && isFunction(hub.attach)
      ? ' of this same copy of overlord-mediator (are two copies bundled, or is the hub in a proxy?)'
      : '';
  check(registrar, `The first argument of ${what}`, `a hub from createHub${hint}`, hub);
  return registrar;
}

export function routerOf(hub: unknown, what: string): HubRouter {
  return registriesOf(hub, what).router;
}
