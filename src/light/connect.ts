import { closedError } from '../core/calls/failures.js';
import { flushAll } from '../protocol/outbox.js';
import { parseContext } from '../protocol/parse.js';
import { check, checkFunction, checkOptions } from '../support/arguments.js';
import { failure, type MediatorError } from '../support/errors.js';
import { createHandle, disposable } from '../support/handle.js';
import { lightSpokes, useFullConnect } from '../support/light.js';
import { defaultEndpoint } from '../transport/default-endpoint.js';
import { openEndpoint } from '../transport/endpoint.js';
import { readConnectTimeout } from '../transport/handshake-settings.js';
import { SpokeHandshake } from '../transport/spoke-handshake.js';
import { readOriginRule } from '../transport/window.js';
import type { LightSpoke } from '../types/light.js';
import type { Handle } from '../types/mediator.js';
import type { ConnectOptions } from '../types/options.js';
import type { Schema, Untyped } from '../types/schema.js';
import { HubLink } from './hub-link.js';
import { receiverVerbs } from './receivers.js';
import { senderVerbs } from './senders.js';
import { SentCall } from './sent-call.js';
import { LightState } from './state.js';

const events = ['error', 'connect', 'disconnect'];

/** Joins a hub as a spoke that leaves all routing to that hub. Returns at once; early sends wait. */
export function connect<S extends Schema = Untyped>(options: Omit<ConnectOptions, 'codecs'> = {}): LightSpoke<S> {
  checkOptions(options);
  const { to = defaultEndpoint(), codecs } = options as { to?: unknown; codecs?: unknown };
  check(codecs === undefined, 'codecs', `left out (they need sealing, ${useFullConnect})`, codecs);
  const state = new LightState(options);
  const connectTimeout = readConnectTimeout(options);
  const timeoutError = (what: string): MediatorError =>
    failure(
      'CONNECT_FAILED',
      `${what}: no hub answered within the connectTimeout of ${connectTimeout} ms; does one attach this context?`,
    );
  const refuseAll = (refusal: (what: string) => MediatorError): void => {
    state.refusal = refusal;
    state.deadlines.abortAll((item) => refusal(item instanceof SentCall ? item.subject : 'Stopped waiting'));
  };

  const channel = openEndpoint(to, `to (a hub that sleeps needs a router, ${useFullConnect})`);
  const settings = { id: state.self.id, admits: readOriginRule(options.origin), connectTimeout };
  const handshake = new SpokeHandshake<HubLink>(channel, settings, state, {
    createLink(welcome, sink) {
      Object.assign(state.self, parseContext(welcome.context));
      return new HubLink(state, welcome, sink);
    },
    start: (link) => link.start(),
    timeoutError: () => timeoutError('connect'),
    closedForGood: (why, cause) =>
      refuseAll((what) => failure('CONNECT_FAILED', `${what}: the hub's ${channel.kind} ${why}`, undefined, cause)),
  });
  const close = (): void => {
    if (state.isClosed) return;
    state.isClosed = true;
    refuseAll(closedError);
    for (const { forget } of state.entries.values()) forget();
    handshake.close();
  };
  try {
    handshake.sayHello();
  } catch (error) {
    close();
    throw error;
  }

  const spoke = {};
  lightSpokes.add(spoke);
  return Object.assign(spoke, {
    id: state.self.id,
    ready: handshake.ready.promise,
    ...receiverVerbs(state, spoke, connectTimeout, timeoutError),
    ...senderVerbs(state),
    on(event: string, listener: unknown): Handle {
      if (state.isClosed) throw closedError('on');
      check(events.includes(event), 'The event', `one of ${events.join(', ')}`, event);
      checkFunction(listener, 'A listener');
      return createHandle(state.events.on(event, listener));
    },
    flush: () => flushAll(),
    stats() {
      const subscriptions = [...state.entries.values()].filter(({ history }) => history).length;
      return { pending: state.pending, registrations: state.entries.size - subscriptions, subscriptions };
    },
    close,
    ...disposable(close),
  }) as unknown as LightSpoke<S>;
}
