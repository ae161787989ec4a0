export { inProcessChannels } from './channels.js';
export { inProcessWorker } from './worker.js';
