import { MessageChannel, Worker } from 'node:worker_threads';
import { controlAgent } from './agent.js';

function thread(kind, releasedDist) {
  return {
    kind,
    launch(onReport, build) {
      const control = new MessageChannel();
      const { port1, port2: port } = kind === 'port' ? new MessageChannel() : {};
      const worker = new Worker(new URL('node-agent.js', import.meta.url), {
        workerData: { control: control.port2, port, released: build === 'released' && releasedDist },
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

/** `releasedDist` is the URL of the released build, for mixed runs. */
export function createPlatform(releasedDist) {
  const [worker, port] = ['worker', 'port'].map((kind) => thread(kind, releasedDist));
  return {
    transports: { worker, port },
    tab: worker,
    missingWorker: () => new Worker(new URL('missing.js', import.meta.url)),
  };
}

export const platform = createPlatform();
