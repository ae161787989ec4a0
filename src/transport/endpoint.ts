import { check } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isFunction, isObject, tagOf } from '../support/values.js';
import type { Endpoint } from '../types/platform.js';
import type { Channel } from './channel.js';
import { nodeChannel, type NodeEndpoint } from './node.js';
import { sandboxAwareChannel } from './sandbox.js';
import { windowChannel } from './window.js';
import { workerChannel } from './worker.js';

/** The key of the method by which an endpoint of the library's own opens its channel. It survives `{ ...endpoint }`. */
const opener = Symbol();

/** Makes an endpoint that needs nothing of the mediator which uses it. */
export function endpointFor(open: () => Channel): Endpoint {
  const postMessage = (): never => {
    throw failure('INVALID_ARGUMENT', 'This endpoint is only for attach and connect; post on its transport instead');
  };
  return Object.assign({ postMessage }, { [opener]: open });
}

export const expectedEndpoint = 'a Worker, SharedWorker, MessagePort, window or iframe';

/**
 * A cross-origin window throws at almost any other question, so this is asked first. A discarded one has no `window`,
 * and a worker that fakes it has no `closed`.
 */
function isWindow(target: Record<PropertyKey, unknown>): boolean {
  return (target.window === target || target.window === null) && target.closed !== undefined;
}

/** Gives nothing for what has the shape of no endpoint. */
export function channelOf(target: unknown, openWindow = windowChannel): Channel | undefined {
  if (!isObject(target)) return undefined;
  if (isWindow(target)) return openWindow(target, () => target as unknown as Window);
  if (tagOf(target) === 'HTMLIFrameElement') return openWindow(target, () => target.contentWindow as Window | null);
  if (isFunction(target[opener])) return target[opener]() as Channel;
  const port = isObject(target.port) ? target.port : target;
  if (!isFunction(port.postMessage)) return undefined;
  if (isFunction(port.on)) return nodeChannel(port as unknown as NodeEndpoint);
  const owner = port !== target && target.addEventListener ? (target as unknown as EventTarget) : undefined;
  return isFunction(port.addEventListener) ? workerChannel(port as unknown as MessagePort, owner) : undefined;
}

/** For a channel that cannot be used as it is, the function to use. Some look like ports, but would never answer. */
function adapterFor(target: unknown): string | undefined {
  if (!isObject(target) || isWindow(target) || target[opener]) return undefined;
  if (tagOf(target) === 'ServiceWorker') return 'serviceWorkerEndpoint';
  // Node's has no tag of its own.
  if (target.constructor?.name === 'BroadcastChannel') return 'joinTabs';
  // An adapter that the application has written may be made of anything.
  const canPost = isFunction(target.postMessage);
  if (!canPost && isFunction(target.kill) && isFunction(target.on)) return 'processEndpoint';
  if (!canPost && isFunction(target.send) && 'readyState' in target) return 'createTextEndpoint';
  if (!canPost && isFunction(target.send) && isFunction(target.listen)) return 'createTextEndpoint or createEndpoint';
  if (isObject(target.onDisconnect)) return 'attachExtension and extensionEndpoint';
  // Electron's MessagePortMain has the methods of Node's port, but wraps each message in an event.
  const isElectronPort = isFunction(target.on) && isFunction(target.start) && !target.addEventListener && !target.ref;
  return isElectronPort ? 'createEndpoint' : undefined;
}

/** Throws for what is no endpoint, and says what to use for it. `what` names the argument. */
export function openEndpoint(target: unknown, what: string): Channel {
  const adapter = adapterFor(target);
  check(!adapter, what, `${expectedEndpoint} (use ${adapter})`, target);
  const channel = channelOf(target, sandboxAwareChannel);
  check(channel, what, expectedEndpoint, target);
  return channel;
}
