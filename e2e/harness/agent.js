// The script of every frame, popup and worker that a scenario launches.
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { startAgent } from '../../test/harness/agent.js';

const buses = { idb: portableChannels({ type: 'idb' }) };

function start(post, connectOptions) {
  const { port1, port2 } = new MessageChannel();
  const scope = startAgent(port1, { buses, connectOptions, post, exit: () => close() });
  post('agent', [port2]);
  return scope;
}

if ('document' in globalThis) {
  const host = opener ?? parent;
  const origin = new URLSearchParams(location.search).get('hub') ?? undefined;
  start((message, ports) => host.postMessage(message, '*', ports), { origin });
} else if ('ServiceWorkerGlobalScope' in globalThis) {
  addEventListener('message', ({ data, ports: [port] }) => data === 'start' && start(port.postMessage.bind(port), {}));
} else if ('onconnect' in globalThis) {
  let scope;
  addEventListener('connect', ({ ports: [port] }) => {
    if (scope) scope.onPort(port);
    else scope = start((message, ports) => port.postMessage(message, ports), { to: port });
  });
} else start((message, ports) => postMessage(message, ports), {});
