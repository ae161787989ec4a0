import { fork } from 'node:child_process';
import cluster from 'node:cluster';
import { connect, createHub } from 'overlord-mediator';
import { createTextEndpoint, processEndpoint, type Transport } from 'overlord-mediator/endpoints';
import { createPool } from 'overlord-mediator/pool';

const hub = createHub();
createPool(hub, 'math', () => processEndpoint(fork('./child.js')));
createPool(hub, 'math', () => processEndpoint(cluster.fork()));
connect({ to: processEndpoint(process) });
// @ts-expect-error A process cannot terminate its parent.
void processEndpoint(process).terminate;

declare const text: Transport<string>;
declare const numbers: Transport<number>;
hub.attach(createTextEndpoint(text), { allow: 'all' });
// @ts-expect-error
createTextEndpoint(numbers);
