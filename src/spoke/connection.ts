// The spoke's side of the handshake, first and after every cut-off.
import { parseContext } from '../protocol/parse.js';
import { Op, protocolVersion } from '../protocol/protocol.js';
import { now } from '../support/clock.js';
import { failure, type MediatorError } from '../support/errors.js';
import { isListOf, isName } from '../support/values.js';
import { WaitForAnswer } from '../support/wait.js';
import type { Channel } from '../transport/channel.js';
import { EndpointBinding } from '../transport/endpoint-binding.js';
import type { Hello, Welcome } from '../transport/greetings.js';
import { HubPeer } from './hub-peer.js';
import type { SpokeRegistrar } from './spoke-registrar.js';
import type { SpokeRouter } from './spoke-router.js';

/** Resolves at the first connection. */
export function keepConnected(
  router: SpokeRouter,
  registrar: SpokeRegistrar,
  channel: Channel,
  admits: (origin: string) => boolean,
  connectTimeout: number,
): Promise<void> {
  const { id } = router.self;
  let round = 0;
  /** Between windows, the next hub's invitation can overtake the last one's goodbye. */
  let isInvited = false;

  const sayHello = (): void => {
    isInvited = false;
    channel.post({ overlord: 'hello', versions: [protocolVersion], id, round, clock: now() } satisfies Hello);
  };

  const accept = (welcome: Welcome, event?: MessageEvent): void => {
    const hub = parseContext(welcome.hub);
    // In place, since entries and calls made so far refer to this object.
    Object.assign(router.self, parseContext(welcome.context));
    registrar.callable = isListOf(welcome.callable, isName) ? new Set(welcome.callable) : undefined;
    const window = event && { port: event.ports[0]!, source: event.source };
    const peer = line.open(welcome.tag, (sink) => new HubPeer(router, registrar, hub, welcome.tag, sink), window);
    peer.clock.compare(welcome.clock);
    peer.whenSynced = () => ready.resolve();
    peer.cleanups.push(() => {
      round++;
      if (isInvited && !router.closed) sayHello();
    });
    peer.start();
    // The hub is not told that all is ready before it could notice this context's death.
    const sync = (): void => peer.outbox.send(Op.Synced, 0);
    if (line.locking) void line.locking.then(sync);
    else sync();
  };

  const fail = (error: MediatorError): void => {
    if (!ready.settled) router.events.report(error);
    ready.abort(error);
  };

  const line: EndpointBinding<HubPeer> = new EndpointBinding(channel, 'spoke', admits, {
    greeted(greeting, event) {
      if (greeting.overlord === 'invite') {
        if (line.link) isInvited = true;
        else sayHello();
      } else if (greeting.id === id && greeting.round === round && !line.link) {
        if (greeting.overlord === 'welcome') accept(greeting, event);
        else if (greeting.overlord === 'refusal') fail(failure(greeting.code, greeting.message));
      }
    },
    announce: sayHello,
    broke: (why, cause) =>
      fail(failure('CONNECT_FAILED', `connect: the hub's ${channel.kind} ${why}`, undefined, cause)),
    report: (error) => router.events.report(error),
  });

  const ready = new WaitForAnswer(router.deadlines, connectTimeout, () => {
    const error = registrar.connectFailure('connect');
    router.events.report(error);
    return error;
  });
  router.closers.add(line.close);
  sayHello();
  return ready.promise;
}
