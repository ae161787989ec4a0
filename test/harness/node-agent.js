import { parentPort, workerData } from 'node:worker_threads';
import { startAgent } from './agent.js';
import { loadReleased } from './builds.js';

if (workerData.released) await loadReleased(workerData.released);

startAgent(workerData.control, {
  connectOptions: { to: workerData.port ?? parentPort },
  /** The raw way to the hub's side, for foreign traffic. */
  post: (message) => (workerData.port ?? parentPort).postMessage(message),
  exit: () => process.exit(3),
});
