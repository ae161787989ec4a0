import { channelTo } from '../core/mediator/endpoints.js';
import { createMediator } from '../core/mediator/mediator.js';
import { checkOptions } from '../support/arguments.js';
import { rejecting } from '../support/functions.js';
import { defaultEndpoint } from '../transport/default-endpoint.js';
import { readConnectTimeout } from '../transport/handshake-settings.js';
import { readOriginRule } from '../transport/origins.js';
import type { Spoke } from '../types/mediator.js';
import type { ConnectOptions } from '../types/options.js';
import type { Schema, Untyped } from '../types/schema.js';
import { keepConnected } from './connection.js';
import { SpokeRegistrar } from './spoke-registrar.js';
import { SpokeRouter } from './spoke-router.js';

/** Joins a hub from a worker, frame, popup or port. Returns at once; early sends wait. */
export function connect<S extends Schema = Untyped>(options: ConnectOptions = {}): Spoke<S> {
  checkOptions(options);
  const router = new SpokeRouter(options);
  const connectTimeout = readConnectTimeout(options);
  const registrar = new SpokeRegistrar(router, connectTimeout);
  const { to = defaultEndpoint() } = options as { to?: unknown };
  const channel = channelTo(to, 'to', router, 'spoke');
  const settings = { id: router.self.id, admits: readOriginRule(options.origin), connectTimeout };
  const ready = keepConnected(router, registrar, channel, settings);
  const mediator = createMediator(router, registrar, ['error', 'connect', 'disconnect', 'allow']);

  return Object.assign(mediator, {
    ready,
    defineInterface: rejecting(mediator.defineInterface),
  }) as unknown as Spoke<S>;
}
