import type { Channel } from '../../transport/channel.js';
import type { Side } from '../../transport/claims.js';
import { openEndpoint } from '../../transport/endpoint.js';
import type { Router } from '../routing/router.js';

// The seam by which a plug-in brings an endpoint of its own.

/** `side` is the part that the mediator plays on the endpoint: a spoke plays 'hub' towards its children. */
type OpenChannel = (router: Router, side: Side) => Channel;

const openers = new WeakMap<object, OpenChannel>();

/** Makes `attach`, `attachChild` and `connect` open this endpoint by `open`, which may throw to refuse a side. */
export function defineEndpoint(endpoint: object, open: OpenChannel): void {
  openers.set(endpoint, open);
}

/** Opens an endpoint of a plug-in or of the platform. `what` names it in the error for anything else. */
export function channelTo(target: unknown, what: string, router: Router, side: Side): Channel {
  return openers.get(target as object)?.(router, side) ?? openEndpoint(target, what);
}
