import { check } from '../support/arguments.js';
import type { HubRouter } from './hub-router.js';

/** How the other entry points get at a hub's inside, without the hub showing it to users. */
export const routers = new WeakMap<object, HubRouter>();

export function routerOf(hub: unknown, what: string): HubRouter {
  const router = routers.get(hub as object);
  check(router, `The first argument of ${what}`, 'a hub from createHub', hub);
  return router;
}
