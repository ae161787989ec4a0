// A Node worker or port, used for strings only.
import { createBirpc } from 'birpc';
import { createTextEndpoint } from 'overlord-mediator/endpoints';

export const textEndpoint = (port) =>
  createTextEndpoint({
    send: (text) => port.postMessage(text),
    listen({ message }) {
      port.on('message', message);
      return () => port.off('message', message);
    },
  });

export const birpcOverText = (functions, port) =>
  createBirpc(functions, {
    post: (text) => port.postMessage(text),
    on: (listener) => port.on('message', listener),
    serialize: JSON.stringify,
    deserialize: JSON.parse,
  });
