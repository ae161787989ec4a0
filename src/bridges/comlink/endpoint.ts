import type { Endpoint as ComlinkEndpoint } from 'comlink';
import { check } from '../../support/arguments.js';
import { ignore, isFunction, isObject } from '../../support/values.js';
import type { Channel } from '../../transport/channel.js';
import { openEndpoint } from '../../transport/endpoint.js';

export interface Adapter {
  readonly endpoint: ComlinkEndpoint;
  readonly kind: Channel['kind'];
  /** How many posts the platform has refused. */
  refusals: number;
  /** Nothing passes afterwards, in either direction. */
  close(): void;
}

export interface AdapterListener {
  /** Returns whether Comlink is to see the message. */
  screen(message: Record<string, unknown>): boolean;
  gone(why: string, cause?: unknown): void;
  failed?(cause: unknown): void;
}

export function checkMediator(mediator: unknown, what: string): void {
  check(
    isObject(mediator) && isFunction(mediator.getFacade),
    `The first argument of ${what}`,
    'a hub or a spoke',
    mediator,
  );
}

/**
 * Any endpoint of ours as one of Comlink's. Comlink never gets the real one: when a proxy is collected as garbage,
 * it would tell the other side to stop serving, and close the port.
 */
export function adaptEndpoint(target: unknown, listener: AdapterListener): Adapter {
  const channel = openEndpoint(target, 'endpoint');
  const isWindow = channel.kind === 'frame' || channel.kind === 'popup';
  check(!isWindow, 'endpoint', 'a worker or a port (for a window, hand it one end of a MessageChannel)', 'a window');
  const handlers = new Set<unknown>();
  let isOpen = true;
  let fatalError: unknown;
  const stop = channel.listen({
    message(data) {
      if (!isObject(data) || !listener.screen(data)) return;
      for (const handler of handlers) (handler as (event: { data: unknown }) => void)({ data });
    },
    failed(cause, isFatal) {
      if (isFatal) fatalError = cause;
      else listener.failed?.(cause);
    },
    gone: (why) => listener.gone(why, fatalError),
    closing: () => listener.gone('had its port closed'),
    unreadable: ignore,
  });
  const adapter: Adapter = {
    kind: channel.kind,
    refusals: 0,
    endpoint: {
      postMessage(message, moved) {
        try {
          if (isOpen) channel.post(message, moved);
        } catch (error) {
          adapter.refusals++;
          throw error;
        }
      },
      addEventListener: (_, handler) => handlers.add(handler),
      removeEventListener: (_, handler) => handlers.delete(handler),
    },
    close() {
      isOpen = false;
      stop();
    },
  };
  return adapter;
}
