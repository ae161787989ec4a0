// Node's platform, with the further transports of overlord-mediator/endpoints.
import { fork } from 'node:child_process';
import { MessageChannel, Worker } from 'node:worker_threads';
import { createEndpoint, createTextEndpoint, processEndpoint } from 'overlord-mediator/endpoints';
import { controlAgent } from './agent.js';
import { platform as nodePlatform } from './node-platform.js';
import { streamPort } from './stream-port.js';
import { portTransport } from './transports.js';

const agent = new URL('endpoint-agent.js', import.meta.url);

function thread(create) {
  return {
    kind: 'port',
    launch(onReport) {
      const [control, { port1, port2 }] = [new MessageChannel(), new MessageChannel()];
      const worker = new Worker(agent, {
        workerData: { control: control.port2, port: port2, create: create.name },
        transferList: [control.port2, port2],
      });
      return {
        target: create(portTransport(port1)),
        attachOptions: { allow: 'all' },
        run: controlAgent(control.port1, onReport),
        post: (message) => port1.postMessage(message),
        kill: () => worker.terminate(),
      };
    },
  };
}

function childProcess(serialization) {
  return {
    kind: 'worker',
    launch(onReport) {
      const child = fork(agent, {
        serialization,
        execArgv: [],
        stdio: ['ignore', 'inherit', 'inherit', 'ipc', 'pipe'],
      });
      const target = processEndpoint(child);
      return {
        target,
        run: controlAgent(streamPort(child.stdio[4]), onReport),
        post: (message) => child.send(message),
        kill: () => target.terminate(),
      };
    },
  };
}

export const platform = {
  ...nodePlatform,
  transports: {
    ...nodePlatform.transports,
    text: thread(createTextEndpoint),
    'cloning transport': thread(createEndpoint),
    process: childProcess('json'),
    'advanced process': childProcess('advanced'),
  },
};
