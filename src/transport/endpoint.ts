import { check } from '../support/arguments.js';
import { isFunction, isObject, tagOf } from '../support/values.js';
import type { Channel } from './channel.js';
import { nodeChannel, type NodeEndpoint } from './node.js';
import { windowChannel } from './window.js';
import { workerChannel } from './worker.js';

/** These look like ports, but would never answer. */
const remedies = { ServiceWorker: 'serviceWorkerEndpoint', BroadcastChannel: 'joinTabs' };

export function openEndpoint(target: unknown, what: string): Channel {
  const expected = 'a Worker, SharedWorker, MessagePort, window or iframe';
  check(isObject(target), what, expected, target);
  // First, because a cross-origin window throws at almost any other question. A discarded one has no `window`, and a
  // worker that fakes it has no `closed`.
  if ((target.window === target || target.window === null) && target.closed !== undefined)
    return windowChannel(target, () => target as unknown as Window);
  if (tagOf(target) === 'HTMLIFrameElement') return windowChannel(target, () => target.contentWindow as Window | null);
  const remedy = remedies[(target.constructor as { name: string } | undefined)?.name as 'ServiceWorker'];
  check(!remedy, what, `${expected} (for this, use ${remedy})`, target);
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
