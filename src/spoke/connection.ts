import { parseContext } from '../protocol/parse.js';
import { isListOf, isName } from '../support/values.js';
import type { Channel } from '../transport/channel.js';
import { SpokeHandshake, type SpokeSettings } from '../transport/spoke-handshake.js';
import { HubPeer } from './hub-peer.js';
import type { SpokeRegistrar } from './spoke-registrar.js';
import type { SpokeRouter } from './spoke-router.js';
import { failSendsFromNowOn } from './stranded-sends.js';

/** Connects the spoke now and after every cut-off. Resolves at the first connection. Throws if the endpoint does. */
export function keepConnected(
  router: SpokeRouter,
  registrar: SpokeRegistrar,
  channel: Channel,
  settings: SpokeSettings,
): Promise<void> {
  const handshake = new SpokeHandshake<HubPeer>(channel, settings, router, {
    createLink(welcome, sink) {
      const hub = parseContext(welcome.hub);
      // The object is changed in place, since the entries and calls made so far refer to it.
      Object.assign(router.self, parseContext(welcome.context));
      registrar.callable = isListOf(welcome.callable, isName) ? new Set(welcome.callable) : undefined;
      return new HubPeer(router, registrar, hub, welcome.tag, sink);
    },
    start: (hub) => hub.start(),
    closedForGood: (why, cause) => failSendsFromNowOn(router, why, cause),
    timeoutError: () => registrar.connectFailure('connect'),
  });
  router.demand = channel.demand;
  router.closers.add(() => handshake.close());
  try {
    handshake.sayHello();
  } catch (error) {
    // The caller gets no spoke to close, so nothing may stay behind.
    router.close();
    throw error;
  }
  return handshake.ready.promise;
}
