// Each workload uses one function of a client, checks every answer, and returns how many operations it did.
import { burst, loop } from './calls.js';
import { featureWorkloads } from './feature-workloads.js';
import { listLibraries } from './libraries.js';
import { chooseContenders, interleave, timeEach, timeOnce, times, verify } from './measure.js';

const peers = ['comlink', 'penpal', 'birpc'];
const sumBelow = (count) => (count * (count - 1)) / 2;
const record = (id) => ({ id, name: `item ${id}`, price: id / 4, tags: ['new', 'sale'], stocked: true });
const isRecord = ({ id, name, price, tags, stocked }, expected) =>
  id === expected && name === `item ${id}` && price === id / 4 && tags[1] === 'sale' && stocked;

/** About 1 MB as JSON. Made on demand, so that it does not weigh on the collections of other workloads. */
let largeObject;
const bufferSize = 64 * 2 ** 20;

/** `target` is the speed to reach in Chromium, as a multiple of the fastest of `against`. */
const sustained = [
  { name: 'one call at a time', uses: 'echo', against: peers, target: 1, run: ({ echo }) => loop(echo, 100) },
  {
    name: 'burst of 5,000 numbers',
    uses: 'echo',
    against: peers,
    target: 6,
    run: ({ echo }) => burst(echo, 5000),
  },
  {
    name: 'burst of 5,000 small objects',
    uses: 'echo',
    against: peers,
    target: 3,
    run: ({ echo }) =>
      burst(
        (id) => echo({ id, name: 'kettle', done: false }),
        5000,
        ({ id, name, done }, index) => id === index && name === 'kettle' && done === false,
      ),
  },
  {
    name: '64 concurrent loops',
    uses: 'echo',
    against: peers,
    target: 5,
    run: async ({ echo }) => (await Promise.all(times(64, () => loop(echo, 150)))).length * 150,
  },
  {
    name: 'burst of 1,000, each to 4 workers',
    uses: 'fanOut',
    workers: 4,
    against: peers,
    target: 8,
    run: ({ fanOut }) =>
      burst(fanOut, 1000, (answers, number) => answers.length === 4 && answers.every((answer) => answer === number)),
  },
  {
    name: '10,000 emits to 4 workers',
    uses: 'emit',
    workers: 4,
    against: ['bare'],
    target: 5,
    async run({ emit, takeSums }) {
      for (let number = 0; number < 10_000; number++) emit(number);
      const sums = await takeSums();
      verify(sums.length === 4 && sums.every((sum) => sum === sumBelow(10_000)));
      return 10_000;
    },
  },
  {
    name: 'worker to worker, burst of 5,000',
    uses: 'burstBetweenWorkers',
    workers: 2,
    against: ['comlink'],
    target: 2,
    run: ({ burstBetweenWorkers }) => burstBetweenWorkers(5000),
  },
  {
    name: 'a 1 MB object, cloned',
    uses: 'echo',
    against: ['bare'],
    target: 1 / 1.2,
    async run({ echo }) {
      const answer = await echo((largeObject ??= times(12_500, record)));
      verify(answer.length === largeObject.length && answer.every(isRecord));
      return 1;
    },
  },
  {
    name: 'a 64 MB buffer, transferred',
    uses: 'move',
    against: ['bare'],
    target: 1 / 1.2,
    async run(client) {
      client.buffer ??= new Uint8Array(bufferSize).fill(7).buffer;
      const sent = client.buffer;
      client.buffer = await client.move(sent);
      verify(sent.byteLength === 0 && new Uint8Array(client.buffer)[bufferSize - 1] === 7);
      return 1;
    },
  },
];

/** Most applications send one burst now and then. */
const cold = sustained
  .filter(({ name }) => name.startsWith('burst'))
  .map((workload) => ({ ...workload, name: `cold ${workload.name}`, isCold: true }));

export const workloads = [...sustained, ...cold, ...featureWorkloads];

/** Microseconds an operation, by library. `spawn(role)` resolves with `{ endpoint, stop }` of a worker that runs `serve`. */
export async function measureWorkload({ uses, workers = 1, run, isCold, variant = '' }, spawn, rounds, only) {
  const samplers = {};
  const spawned = [];
  for (const [name, library] of chooseContenders(listLibraries(), only)) {
    const own = await Promise.all(times(workers, () => spawn(`${name} ${variant}`)));
    spawned.push(...own);
    const client = await library.connect(
      own.map(({ endpoint }) => endpoint),
      variant,
    );
    if (client?.[uses]) samplers[name] = () => (isCold ? timeOnce : timeEach)(() => run(client));
  }
  const medians = await interleave(samplers, rounds);
  for (const { stop } of spawned) await stop();
  return medians;
}
