import { MessageChannel, Worker } from 'node:worker_threads';
import { controlAgent } from './agent.js';

function thread(kind) {
  return {
    kind,
    launch(onReport) {
      const control = new MessageChannel();
      const { port1, port2: port } = kind === 'port' ? new MessageChannel() : {};
      const worker = new Worker(new URL('node-agent.js', import.meta.url), {
        workerData: { control: control.port2, port },
        transferList: port ? [control.port2, port] : [control.port2],
      });
      const target = port1 ?? worker;
      return {
        target,
        run: controlAgent(control.port1, onReport),
        post: (message) => target.postMessage(message),
        kill: () => worker.terminate(),
      };
    },
  };
}

export const platform = {
  transports: { worker: thread('worker'), port: thread('port') },
  tab: thread('worker'),
  missingWorker: () => new Worker(new URL('missing.js', import.meta.url)),
};
