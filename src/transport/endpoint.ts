import { check } from '../support/arguments.js';
import { isFunction, isObject, tagOf } from '../support/values.js';
import type { Channel } from './channel.js';
import { nodeChannel, type NodeEndpoint } from './node.js';
import { windowChannel } from './window.js';
import { workerChannel } from './worker.js';

export function openEndpoint(target: unknown, what: string): Channel {
  const expected = 'a Worker, SharedWorker, MessagePort, window or iframe';
  check(isObject(target), what, expected, target);
  // First, because a cross-origin window throws at almost any other question. A discarded one has no `window`, and a
  // worker that fakes it has no `closed`.
  if ((target.window === target || target.window === null) && target.closed !== undefined)
    return windowChannel(target, () => target as unknown as Window);
  if (tagOf(target) === 'HTMLIFrameElement') return windowChannel(target, () => target.contentWindow as Window | null);
  // These look like ports, but would never answer. Node's BroadcastChannel has no tag of its own.
  check(tagOf(target) !== 'ServiceWorker', what, `${expected} (use serviceWorkerEndpoint)`, target);
  check(target.constructor?.name !== 'BroadcastChannel', what, `${expected} (use joinTabs)`, target);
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
