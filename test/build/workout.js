// Uses most of the library across real ports, and prints what came of it. The tests run it in unusual surroundings.
import { connect, createHub, currentCall, mediate, transfer } from 'overlord-mediator';
import { createOverlord } from 'overlord-mediator/classic';
import { attachChild } from 'overlord-mediator/nested';
import { createPool } from 'overlord-mediator/pool';
import { sharedState } from 'overlord-mediator/state';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';

const service = {
  echo: (value) => value,
  caller: () => currentCall().caller.name,
  apply: (callback) => callback(2),
  move: (buffer) => transfer(buffer, [buffer]),
  fail() {
    throw Object.assign(new RangeError('too far'), { distance: 7 });
  },
  async *count() {
    yield* [1, 2, 3];
  },
};

async function connectThrough(attach) {
  const { port1, port2 } = new MessageChannel();
  const spoke = connect({ to: port2 });
  await Promise.all([attach(port1).ready, spoke.ready]);
  return spoke;
}

async function workOut() {
  const hubs = [createHub({ name: 'first' }), createHub({ name: 'second' })];
  const [hub, otherTab] = hubs;
  const spoke = await connectThrough((port) => hub.attach(port));
  const child = await connectThrough((port) => attachChild(spoke, port));
  await child.register('service', service).ready;
  const facade = hub.getFacade('service', { mode: 'one' });
  const results = {};

  const value = await facade.echo({ when: new Date(5), map: new Map([[1, new Uint8Array([9])]]), constructor: 'own' });
  results.values = [value.when.getTime(), value.map.get(1)[0], value.constructor];
  results.caller = await facade.caller();
  results.callback = await facade.apply((number) => number * 2);
  const buffer = new ArrayBuffer(8);
  results.transfer = [(await facade.move(transfer(buffer, [buffer]))).byteLength, buffer.byteLength];
  results.error = await facade.fail().catch((error) => [error instanceof RangeError, error.message, error.distance]);
  results.stream = [];
  for await (const item of await facade.count()) results.stream.push(item);
  results.ownError = await spoke.request('nobody', 1, { timeout: 20 }).catch((error) => [error.name, error.code]);

  createPool(hub, 'jobs', () => inProcessWorker((to) => connect({ to }).register('jobs', service)));
  results.pool = await hub.getFacade('jobs', { mode: 'one' }).echo('job');

  const openChannel = inProcessChannels();
  await Promise.all(hubs.map((each) => joinTabs(each, { share: 'all', openChannel }).ready));
  const state = sharedState(otherTab, 'count', 0);
  const changed = new Promise((resolve) => state.subscribe((count) => count > 0 && resolve(count)));
  sharedState(spoke, 'count', 0).set(3);
  results.state = await changed;

  const overlord = createOverlord();
  overlord.register('greeter', { greet: (name) => `Hello, ${name}` });
  results.classic = overlord.getFacade('greeter').greet('you');
  const guarded = mediate({ open: () => 'open', secret: () => 'secret' }, { allowedFunctions: ['open'] });
  results.mediate = [guarded.open(), typeof guarded.secret];

  for (const mediator of [child, spoke, ...hubs]) mediator.close();
  return results;
}

void workOut().then((results) => console.log(JSON.stringify(results)));
