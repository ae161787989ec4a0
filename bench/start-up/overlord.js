import { parentPort } from 'node:worker_threads';
import { connect } from 'overlord-mediator';

connect({ to: parentPort }).register('jobs', { run: (number) => number });
