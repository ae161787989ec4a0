// Comlink never gets a real endpoint: when a proxy is collected as garbage, it would tell the other side to stop
// serving, and close the port.
import type { Endpoint as ComlinkEndpoint } from 'comlink';
import { check } from '../../support/arguments.js';
import { refuseLightSpoke } from '../../support/light.js';
import { ignore, isFunction, isObject } from '../../support/values.js';
import { openEndpoint } from '../../transport/endpoint.js';
import type { Message, Post } from './messages.js';

export interface EndpointLink {
  readonly kind: string;
  /** Throws if the platform refuses the message. */
  readonly post: Post;
  /** Stops listening. The endpoint stays open, since it is the application's. */
  readonly stop: () => void;
}

export interface EndpointListener {
  message(message: Message): void;
  gone(why: string, cause?: unknown): void;
  failed?(cause: unknown): void;
}

export function checkMediator(mediator: unknown, what: string): void {
  refuseLightSpoke(mediator, what);
  check(
    isObject(mediator) && isFunction(mediator.getFacade),
    `The first argument of ${what}`,
    'a hub or a spoke',
    mediator,
  );
}

export function checkBare(bare: unknown, methods: readonly string[] = []): void {
  check(typeof bare === 'boolean', 'bare', 'true or false', bare);
  check(!bare || methods.length === 1, 'With bare, the number of methods', '1', methods.length);
}

/** What `nodeEndpoint`, `windowEndpoint` and their like return, in contrast to an object of the platform. */
function isAdapter(target: unknown): target is ComlinkEndpoint {
  if (!isObject(target) || target.window === target || target.window === null) return false;
  const has = (name: string): boolean => isFunction(target[name]);
  return has('postMessage') && has('addEventListener') && !['dispatchEvent', 'on', 'terminate'].some(has);
}

/** An adapter may give its messages to every listener, whatever event that asked for. So only messages are asked for. */
function linkAdapter(adapter: ComlinkEndpoint, receive: (data: unknown) => void): EndpointLink {
  const listener = (event: Event): void => receive((event as MessageEvent).data);
  adapter.addEventListener('message', listener);
  adapter.start?.();
  return {
    kind: 'endpoint',
    post: (message, moved = []) => adapter.postMessage(message, moved as Transferable[]),
    stop: () => adapter.removeEventListener('message', listener),
  };
}

export function openLink(target: unknown, listener: EndpointListener): EndpointLink {
  const receive = (data: unknown): void => {
    if (isObject(data)) listener.message(data);
  };
  if (isAdapter(target)) return linkAdapter(target, receive);
  const channel = openEndpoint(target, 'endpoint');
  const isWindow = channel.kind === 'frame' || channel.kind === 'popup';
  check(!isWindow, 'endpoint', 'a worker or a port (for a window, hand it one end of a MessageChannel)', 'a window');
  let fatalError: unknown;
  const stop = channel.listen({
    message: receive,
    failed(cause, isFatal) {
      if (isFatal) fatalError = cause;
      else listener.failed?.(cause);
    },
    gone: (why) => listener.gone(why, fatalError),
    closing: () => listener.gone('had its port closed'),
    unreadable: ignore,
  });
  return { kind: channel.kind, post: (message, moved = []) => channel.post(message, [...moved]), stop };
}
