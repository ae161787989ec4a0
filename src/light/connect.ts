import { closedError } from '../core/calls/failures.js';
import { check, checkFunction, checkOptions, readDuration } from '../support/arguments.js';
import { createHandle, disposable } from '../support/handle.js';
import { lightSpokes, useFullConnect } from '../support/light.js';
import { createSpokeId } from '../support/node-threads.js';
import { defaultEndpoint } from '../transport/default-endpoint.js';
import { channelOf, expectedEndpoint } from '../transport/endpoint.js';
import { readConnectTimeout } from '../transport/handshake-settings.js';
import { readOriginRule } from '../transport/origins.js';
import type { LightSpoke } from '../types/light.js';
import type { Handle } from '../types/mediator.js';
import type { ConnectOptions } from '../types/options.js';
import type { Schema, Untyped } from '../types/schema.js';
import { keepConnected } from './connection.js';
import { createEvents } from './events.js';
import { receiverVerbs } from './receivers.js';
import { senderVerbs } from './senders.js';
import type { LightState } from './state.js';

const eventNames = ['error', 'connect', 'disconnect'];

/** Joins a hub as a spoke that leaves all routing to that hub. Returns at once; early sends wait. */
export function connect<S extends Schema = Untyped>(options: Omit<ConnectOptions, 'codecs'> = {}): LightSpoke<S> {
  checkOptions(options);
  const { to = defaultEndpoint(), codecs, errors = {} } = options as ConnectOptions;
  check(codecs === undefined, 'codecs', `left out (they need sealing, ${useFullConnect})`, codecs);
  checkOptions(errors, 'errors');
  for (const name in errors) checkFunction(errors[name], `errors.${name}`);
  const channel = channelOf(to);
  check(channel, 'to', `${expectedEndpoint} (a hub that sleeps needs a router, ${useFullConnect})`, to);

  const events = createEvents();
  const state: LightState = {
    ...events,
    self: { id: createSpokeId(), name: '(not connected)', kind: 'port', tab: '' },
    timeout: readDuration(options.timeout, 'timeout', 30_000),
    connectTimeout: readConnectTimeout(options),
    errorClasses: { ...errors },
    items: new Map(),
    pending: 0,
  };
  const connection = keepConnected(state, channel, readOriginRule(options.origin));
  const close = (): void => {
    state.isClosed = true;
    connection.close(closedError);
  };

  const spoke = {};
  lightSpokes.add(spoke);
  return Object.assign(spoke, {
    id: state.self.id,
    ready: connection.ready,
    ...receiverVerbs(state, spoke),
    ...senderVerbs(state),
    on(event: string, listener: unknown): Handle {
      if (state.isClosed) throw closedError('on');
      check(eventNames.includes(event), 'The event', `one of ${eventNames.join(', ')}`, event);
      checkFunction(listener, 'A listener');
      return createHandle(events.on(event, listener));
    },
    flush: () => state.hub?.flush(),
    stats() {
      const entries = [...state.items.values()].filter(({ slots }) => slots);
      const subscriptions = entries.filter(({ history }) => history).length;
      return { pending: state.pending, registrations: entries.length - subscriptions, subscriptions };
    },
    close,
    ...disposable(close),
  }) as unknown as LightSpoke<S>;
}
