// Node only: child processes, and a channel that carries text. Each contender gives `{ echo, stop }`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { createHub } from 'overlord-mediator';
import { processEndpoint } from 'overlord-mediator/endpoints';
import { createPool } from 'overlord-mediator/pool';
import { burst, loop } from './calls.js';
import { interleave, timeEach, times, verify } from './measure.js';
import { birpcOverText, textEndpoint } from './text-channel.js';

const script = fileURLToPath(new URL('channel-server.js', import.meta.url));
const processes = 2;

function clientOf(hub, stop) {
  const service = hub.getFacade('jobs', { mode: 'one' });
  return { echo: (value) => service.echo(value), stop: () => hub.close() ?? stop() };
}

const processPools = {
  async overlord() {
    const hub = createHub();
    const spawn = () => processEndpoint(fork(script, ['overlord']));
    const pool = createPool(hub, 'jobs', spawn, { min: processes, max: processes });
    await pool.ready;
    return clientOf(hub, () => pool.closed);
  },
  async tinypool() {
    const { default: Tinypool } = await import('tinypool');
    const filename = new URL('jobs.js', import.meta.url).href;
    const pool = new Tinypool({ filename, runtime: 'child_process', minThreads: processes, maxThreads: processes });
    return { echo: (value) => pool.run(value, { name: 'echo' }), stop: () => pool.destroy() };
  },
  async workerpool() {
    const { default: workerpool } = await import('workerpool');
    const size = { minWorkers: processes, maxWorkers: processes };
    const pool = workerpool.pool(script, { ...size, workerType: 'process', forkArgs: ['workerpool'] });
    return { echo: (value) => pool.exec('echo', [value]), stop: () => pool.terminate() };
  },
};

const overText = {
  async overlord() {
    const [hub, worker] = [createHub(), new Worker(script, { argv: ['overlord over text'] })];
    await hub.attach(textEndpoint(worker), { allow: 'all' }).ready;
    return clientOf(hub, () => worker.terminate());
  },
  birpc() {
    const worker = new Worker(script, { argv: ['birpc over text'] });
    const remote = birpcOverText({}, worker);
    return { echo: (value) => remote.echo(value), stop: () => worker.terminate() };
  },
};

const toProcess = (serialization) => async () => {
  const [hub, child] = [createHub(), processEndpoint(fork(script, ['overlord'], { serialization }))];
  await hub.attach(child).ready;
  return clientOf(hub, () => child.terminate());
};

const toOneProcess = {
  overlord: toProcess('advanced'),
  'overlord, json': toProcess('json'),
  bare() {
    const child = fork(script, ['bare'], { serialization: 'advanced' });
    const echo = async (value) => {
      child.send(value);
      return (await once(child, 'message'))[0];
    };
    return { echo, stop: () => child.kill() };
  },
};

/** `make` is called on demand, so that the value does not weigh on the collections of other workloads. */
function largeArgument(kind, make) {
  let value;
  return {
    name: `process: 10 MB of ${kind}, there and back`,
    contenders: toOneProcess,
    against: ['bare'],
    target: 0.5,
    async run({ echo }) {
      value ??= make();
      verify((await echo(value)).length === value.length);
      return 1;
    },
    release: () => (value = undefined),
  };
}

const inPools = { contenders: processPools, against: ['tinypool', 'workerpool'], target: 1 };
const inText = { contenders: overText, against: ['birpc'], target: 3 };
const record = (id) => ({ id, name: `item ${id}`, price: id / 4, tags: ['new', 'sale'], stocked: true });

/** `target` is the speed to reach, as a multiple of the fastest of `against`. */
export const channelWorkloads = [
  { name: 'process pool: tiny jobs, one at a time', ...inPools, run: ({ echo }) => burst(echo, 2000) },
  { name: 'process pool: tiny jobs, each awaited', ...inPools, run: ({ echo }) => loop(echo, 100) },
  { name: 'text: burst of 5,000 numbers', ...inText, run: ({ echo }) => burst(echo, 5000) },
  {
    name: 'text: burst of 5,000 small objects',
    ...inText,
    run: ({ echo }) =>
      burst(
        (id) => echo({ id, name: 'kettle', done: false }),
        5000,
        ({ id }, index) => id === index,
      ),
  },
  largeArgument('bytes', () => new Uint8Array(1e7).fill(1)),
  largeArgument('text', () => 'abcdefghi\n'.repeat(1e6)),
  largeArgument('records', () => times(120_000, record)),
];

export async function measureChannels({ contenders, run, release }, rounds) {
  const clients = [];
  for (const [name, open] of Object.entries(contenders)) clients.push([name, await open()]);
  const samplers = clients.map(([name, client]) => [name, () => timeEach(() => run(client))]);
  const medians = await interleave(Object.fromEntries(samplers), rounds);
  for (const [, client] of clients) await client.stop();
  release?.();
  return medians;
}
