// The application's transports.
import { check } from '../../support/arguments.js';
import { isFunction, isObject } from '../../support/values.js';
import { cameAsJson, cloneSample, type Hello, type Refusal } from '../../transport/greetings.js';
import type { Transport } from '../../types/endpoints.js';
import type { Carrier, WireForm } from '../shared/transport-channel.js';

/** The transport does the cloning. */
export const cloneForm: WireForm = { write: (message) => message, read: (data) => data };

/** `what` names the function that was given the transport. */
export function carrierOf<Data>(transport: Transport<Data>, what: string): Carrier {
  const given: unknown = transport;
  const isTransport = isObject(given) && isFunction(given.send) && isFunction(given.listen);
  check(isTransport, `The argument of ${what}`, 'an object with the methods send and listen', given);
  /** A transport says only once that it has closed, and a later `attach` or `connect` must know too. */
  let closure: { cause: unknown } | undefined;
  const why = 'closed its transport';
  return {
    send: (data) => transport.send(data as Data),
    listen(listener) {
      if (closure) listener.closed(why, closure.cause);
      return transport.listen({
        message: (data) => listener.message(data),
        closed(cause) {
          closure ??= { cause };
          listener.closed(why, cause);
        },
      });
    },
  };
}

/** Closes when a greeting shows that the carrier makes JSON, which would change values without a word. */
export function refusingJson(carrier: Carrier): Carrier {
  const why = 'carries only JSON (use createTextEndpoint on both sides)';
  const refuse = ({ id, round }: Hello): void => {
    const message = `connect: the hub's port ${why}`;
    try {
      carrier.send({
        overlord: 'refusal',
        id,
        round,
        code: 'CONNECT_FAILED',
        message,
        ...cloneSample,
      } satisfies Refusal);
    } catch {
      // This side is about to fail with the better reason, and the other has its connectTimeout.
    }
  };
  return {
    send: (data) => carrier.send(data),
    listen: (listener) =>
      carrier.listen({
        message(data) {
          if (!cameAsJson(data)) return listener.message(data);
          if (data.overlord === 'hello') refuse(data);
          listener.closed(why);
        },
        closed: (...reason) => listener.closed(...reason),
      }),
  };
}
