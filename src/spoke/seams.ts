// How the other entry points get at a spoke's inside, without the spoke showing it to users.
import type { Channel } from '../transport/channel.js';
import type { SpokeRegistrar } from './spoke-registrar.js';
import type { SpokeRouter } from './spoke-router.js';

export const spokeRouters = new WeakMap<object, SpokeRouter>();

/** The endpoints that the library has made, each with how to open it. */
export const ownEndpoints = new WeakMap<object, (router: SpokeRouter, registrar: SpokeRegistrar) => Channel>();
