import { check } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isFunction, isObject, tagOf } from '../support/values.js';
import type { Endpoint } from '../types/platform.js';
import type { Channel } from './channel.js';
import { nodeChannel, type NodeEndpoint } from './node.js';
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

/** For a channel that needs an adapter, the function to use. */
function adapterFor(target: Record<PropertyKey, unknown>): string | undefined {
  // An adapter that the application has written may be made of anything.
  const canPost = isFunction(target.postMessage);
  if (!canPost && isFunction(target.kill) && isFunction(target.on)) return 'processEndpoint';
  if (!canPost && isFunction(target.send) && 'readyState' in target) return 'createTextEndpoint';
  if (isObject(target.onDisconnect)) return 'attachExtension and extensionEndpoint';
  // Electron's MessagePortMain has the methods of Node's port, but wraps each message in an event.
  const isElectronPort = isFunction(target.on) && isFunction(target.start) && !target.addEventListener && !target.ref;
  return isElectronPort ? 'createEndpoint' : undefined;
}

export function openEndpoint(target: unknown, what: string): Channel {
  const expected = 'a Worker, SharedWorker, MessagePort, window or iframe';
  check(isObject(target), what, expected, target);
  // First, because a cross-origin window throws at almost any other question. A discarded one has no `window`, and a
  // worker that fakes it has no `closed`.
  if ((target.window === target || target.window === null) && target.closed !== undefined)
    return windowChannel(target, () => target as unknown as Window);
  if (tagOf(target) === 'HTMLIFrameElement') return windowChannel(target, () => target.contentWindow as Window | null);
  if (isFunction(target[opener])) return target[opener]() as Channel;
  // These look like ports, but would never answer. Node's BroadcastChannel has no tag of its own.
  check(tagOf(target) !== 'ServiceWorker', what, `${expected} (use serviceWorkerEndpoint)`, target);
  check(target.constructor?.name !== 'BroadcastChannel', what, `${expected} (use joinTabs)`, target);
  const adapter = adapterFor(target);
  check(!adapter, what, `${expected} (use ${adapter})`, target);
  const port = isObject(target.port) ? target.port : target;
  check(
    isFunction(port.postMessage) && (isFunction(port.on) || isFunction(port.addEventListener)),
    what,
    expected,
    target,
  );
  if (isFunction(port.on)) return nodeChannel(port as unknown as NodeEndpoint);
  const owner = port !== target && target.addEventListener ? (target as unknown as EventTarget) : undefined;
  return workerChannel(port as unknown as MessagePort, owner);
}
