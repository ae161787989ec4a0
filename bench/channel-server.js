// The script of the processes and threads of channels.js. Its argument says which contender it serves.
import { parentPort } from 'node:worker_threads';
import { connect } from 'overlord-mediator';
import { processEndpoint } from 'overlord-mediator/endpoints';
import { echo } from './jobs.js';
import { birpcOverText, textEndpoint } from './text-channel.js';

const servers = {
  overlord: () => connect({ to: processEndpoint(process) }).register('jobs', { echo }),
  workerpool: async () => (await import('workerpool')).default.worker({ echo }),
  bare: () => process.on('message', (value) => process.send(value)),
  'overlord over text': () => connect({ to: textEndpoint(parentPort) }).register('jobs', { echo }),
  'birpc over text': () => birpcOverText({ echo }, parentPort),
};

await servers[process.argv[2]]();
