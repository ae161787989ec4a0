// Runs a scenario's other contexts in this thread, over the stand-ins of overlord-mediator/testing.
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { createScope } from './scope.js';

const worker = {
  kind: 'worker',
  async launch(onReport) {
    let target;
    const to = await new Promise((resolve) => (target = inProcessWorker(resolve)));
    const scope = Object.assign(createScope(), {
      buses: platform.buses,
      connectOptions: { to },
      report: (report) => onReport?.(report),
      post: (message) => to.postMessage(message),
      exit: () => target.terminate(),
    });
    return {
      target,
      // As with a thread, the work starts after the messages that are under way.
      async run(work, ...args) {
        await new Promise((resolve) => setImmediate(resolve));
        return work(scope, ...args);
      },
      post: (message) => target.postMessage(message),
      kill() {
        target.terminate();
        // Another tab's hub does not hang on the worker.
        scope.mediator?.close();
      },
    };
  },
};

export const platform = {
  transports: { worker },
  tab: worker,
  buses: { 'in process': inProcessChannels() },
  missingWorker: () => inProcessWorker(() => Promise.reject(new Error('Cannot find module'))),
};
