import { check } from '../support/arguments.js';
import { isFunction, isObject } from '../support/values.js';
import type { HubRouter } from './hub-router.js';

/** How the other entry points get at a hub's inside, without the hub showing it to users. */
export const routers = new WeakMap<object, HubRouter>();

export function routerOf(hub: unknown, what: string): HubRouter {
  const router = routers.get(hub as object);
  // Copies may be of different versions, so they share nothing of their insides.
  const hint =
    isObject(hub) && isFunction(hub.attach)
      ? ' of this same copy of overlord-mediator (are two copies bundled, or is the hub in a proxy?)'
      : '';
  check(router, `The first argument of ${what}`, `a hub from createHub${hint}`, hub);
  return router;
}
