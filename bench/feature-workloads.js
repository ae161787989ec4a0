// Workloads beyond plain calls: references, codecs, middleware, everyday data, failures, callbacks and streams.
import { burst, loop } from './calls.js';
import { times, verify } from './measure.js';

/** It keeps its state private, so it crosses only by a codec or a transfer handler. */
export class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}

const peers = ['comlink', 'penpal', 'birpc'];
const withReferences = ['comlink', 'capnweb'];

async function openCallRelease({ open, release }, number) {
  const file = await open();
  const answer = await file.echo(number);
  release(file);
  return answer;
}

const references = [
  {
    name: 'burst of 5,000 on a held reference',
    uses: 'open',
    against: withReferences,
    target: 4,
    async run(client) {
      const { file } = (client.held ??= { file: await client.open() });
      return burst((number) => file.echo(number), 5000);
    },
  },
  {
    name: 'open, call and release, one at a time',
    uses: 'open',
    against: withReferences,
    target: 1,
    run: (client) => loop((number) => openCallRelease(client, number), 100),
  },
  {
    name: 'open, call and release, burst of 1,000',
    uses: 'open',
    against: withReferences,
    target: 1.5,
    run: (client) => burst((number) => openCallRelease(client, number), 1000),
  },
  {
    name: 'burst of 3,000 objects with an encoded value',
    uses: 'echoPriced',
    variant: 'codecs',
    against: ['comlink'],
    target: 1.5,
    run: ({ echoPriced }) =>
      burst(
        (id) => echoPriced({ id, name: 'kettle', price: new Money(id) }),
        3000,
        ({ id, price }, index) => id === index && price.cents === index,
      ),
  },
];

const middleware = {
  name: 'cold burst of 5,000, with middleware and meta',
  uses: 'echo',
  variant: 'middleware',
  isCold: true,
  against: peers,
  target: 2,
  run: ({ echo }) => burst(echo, 5000),
};

const echoing = (name, count, target, make, isRight) => ({
  name: `burst of ${count.toLocaleString('en')} ${name}`,
  uses: 'echo',
  against: peers,
  target,
  run: ({ echo }) => burst((number) => echo(make(number)), count, isRight),
});
const rows = (count) => (number) => times(count, (id) => ({ id, list: number, name: 'kettle', done: false }));
const areRows = (count) => (answer, number) => answer.length === count && answer.at(-1).list === number;

const everyday = [
  echoing(
    'objects with a Date',
    3000,
    3,
    (id) => ({ id, name: 'kettle', at: new Date(id) }),
    ({ at }, id) => at.getTime() === id,
  ),
  echoing(
    'Float32Array(16)',
    3000,
    3,
    (number) => new Float32Array(16).fill(number),
    (answer, number) => answer[15] === number,
  ),
  echoing(
    'Maps of one entry',
    3000,
    3,
    (number) => new Map([['key', number]]),
    (answer, number) => answer.get('key') === number,
  ),
  echoing('lists of 20 rows', 1000, 1, rows(20), areRows(20)),
  echoing('lists of 50 rows', 500, 1, rows(50), areRows(50)),
  {
    name: 'burst of 1,000 calls that throw',
    uses: 'fail',
    against: peers,
    target: 0.9,
    run: ({ fail }) => burst((number) => fail(number).catch(({ message }) => Number(message)), 1000),
  },
  {
    name: '2,000 progress callbacks from one loop',
    uses: 'progress',
    against: ['comlink'],
    target: 0.9,
    async run({ progress }) {
      let sum = 0;
      await progress(2000, (number) => void (sum += number));
      verify(sum === (2000 * 1999) / 2);
      return 2000;
    },
  },
  {
    name: 'a stream of 5,000 small items',
    uses: 'items',
    against: ['capnweb'],
    async run({ items }) {
      let count = 0;
      for await (const { id } of await items(5000)) verify(id === count++);
      return count;
    },
  },
];

export const featureWorkloads = [...references, middleware, ...everyday];
