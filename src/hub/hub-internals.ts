import { internalsOf } from '../core/mediator/internals.js';
import { check } from '../support/arguments.js';
import { isFunction, isObject } from '../support/values.js';
import type { HubRegistrar } from './hub-registrar.js';

/** The inside of a hub, for the entry point named by `what`. Throws if it is no hub of this copy of the package. */
export function hubRegistrarOf(hub: unknown, what: string): HubRegistrar {
  const internals = internalsOf(hub);
  // Copies may be of different versions, so they share nothing of their insides.
  const hint =
    isObject(hub) && isFunction(hub.attach)
      ? ' of this same copy of overlord-mediator (are two copies bundled, or is the hub in a proxy?)'
      : '';
  check(internals?.router.isHub, `The first argument of ${what}`, `a hub from createHub${hint}`, hub);
  return internals.registrar as HubRegistrar;
}
