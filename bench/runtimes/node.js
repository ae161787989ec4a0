// Also the script of its own threads. Every library talks over a MessagePort, the one endpoint that all accept.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { channelWorkloads, measureChannels } from '../channels.js';
import { serve } from '../libraries.js';
import { times } from '../measure.js';
import { measurePools, poolWorkloads } from '../pools.js';
import { createSuite } from '../suite.js';
import { joinAsTab, measureTabs, tabCount } from '../tabs.js';
import './node-release.js';

const script = new URL(import.meta.url);

function spawn(library) {
  const { port1, port2 } = new MessageChannel();
  const worker = new Worker(script, { workerData: { library, port: port2 }, transferList: [port2] });
  return { endpoint: port1, stop: () => worker.terminate() };
}

async function weighHeap() {
  gc();
  await new Promise(setImmediate);
  gc();
  return process.memoryUsage().heapUsed;
}

export function openNode() {
  const suite = createSuite(spawn, weighHeap);
  return {
    name: `Node ${process.versions.node}`,
    ask: (method, ...args) => suite[method](...args),
    pools: async (index, rounds, only) =>
      measurePools(poolWorkloads[index], (await import('./node-pools.js')).nodePools, rounds, only),
    startUp: async ({ script: member }, rounds) => (await import('../start-up/node.js')).measureStartUp(member, rounds),
    channels: (index, rounds) => measureChannels(channelWorkloads[index], rounds),
    async tabs(rounds) {
      const threads = times(tabCount - 1, (index) => new Worker(script, { workerData: { answers: index === 0 } }));
      await Promise.all(threads.map((thread) => once(thread, 'message')));
      const medians = await measureTabs(rounds);
      await Promise.all(threads.map((thread) => thread.terminate()));
      return medians;
    },
    close() {},
  };
}

if (!isMainThread) {
  // Keeps the thread alive while nothing listens.
  parentPort.on('message', () => {});
  if (workerData.library) serve(workerData.library, workerData.port);
  else parentPort.postMessage(Boolean(await joinAsTab(workerData.answers)));
}
