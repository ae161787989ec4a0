// What the driver can ask of a runtime, given that runtime's way to start a worker and to weigh its heap.
import { createHub } from 'overlord-mediator';
import { heapGrowth } from './memory.js';
import { measureScaling, scalings } from './scaling.js';
import { measureWorkload, workloads } from './workloads.js';

export function createSuite(spawn, weighHeap) {
  return {
    workload: (index, rounds, only) => measureWorkload(workloads[index], spawn, rounds, only),
    scaling: (name, rounds) => measureScaling(scalings[name], spawn, rounds),
    async heap() {
      const { endpoint, stop } = await spawn('overlord');
      const growth = await heapGrowth(createHub(), endpoint, 'service', weighHeap);
      await stop();
      return growth;
    },
  };
}
