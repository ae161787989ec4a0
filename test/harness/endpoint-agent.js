// The script of the threads and processes of endpoint-platform.js.
import { Socket } from 'node:net';
import { isMainThread, workerData } from 'node:worker_threads';
import { createEndpoint, createTextEndpoint, processEndpoint } from 'overlord-mediator/endpoints';
import { startAgent } from './agent.js';
import { streamPort } from './stream-port.js';
import { portTransport } from './transports.js';

const exit = () => process.exit(3);

if (isMainThread) {
  startAgent(streamPort(new Socket({ fd: 4 })), {
    connectOptions: { to: processEndpoint(process) },
    post: (message) => process.send(message),
    exit,
  });
} else {
  const { control, port, create } = workerData;
  startAgent(control, {
    connectOptions: { to: { createEndpoint, createTextEndpoint }[create](portTransport(port)) },
    post: (message) => port.postMessage(message),
    exit,
  });
}
