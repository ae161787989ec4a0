import { check, checkFunction } from '../../support/arguments.js';
import { createHandle } from '../../support/handle.js';
import { tryRead } from '../../support/values.js';
import type { Handle } from '../../types/mediator.js';
import type { Middleware } from '../../types/middleware.js';
import type { Runtime } from '../calls/runtime.js';
import { checkOpen } from './entries.js';

/** Adds a middleware inside those that are there, until the handle is disposed. */
export function use(runtime: Runtime, middleware: Middleware): Handle {
  checkOpen(runtime, 'use');
  const expected = 'an object with an outgoing or an incoming method';
  check(typeof middleware === 'object' && middleware !== null, 'The middleware of use', expected, middleware);
  const [hasOutgoing, hasIncoming] = (['outgoing', 'incoming'] as const).map((side) => {
    const method = tryRead(middleware, side);
    if (method !== undefined) checkFunction(method, `The ${side} of a middleware`);
    return method !== undefined;
  });
  check(hasOutgoing || hasIncoming, 'The middleware of use', expected, middleware);
  const outgoing = middleware.outgoing?.bind(middleware);
  const incoming = middleware.incoming?.bind(middleware);
  if (outgoing) runtime.outgoing = [...runtime.outgoing, outgoing];
  if (incoming) runtime.incoming = [...runtime.incoming, incoming];
  return createHandle(() => {
    runtime.outgoing = runtime.outgoing.filter((each) => each !== outgoing);
    runtime.incoming = runtime.incoming.filter((each) => each !== incoming);
  });
}
