import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { startAgent } from './agent.js';

const port = { postMessage: (message) => process.send(message) };
process.on('message', (data) => port.onmessage({ data }));
startAgent(port, { buses: { node: portableChannels() } });
