// Where `transfer` marks count, and how often getters are read.
import { transfer } from 'overlord-mediator';
import { expect, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { collect, expectCode } from '../harness/scope.js';

const marked = (bytes) => transfer(bytes, [bytes.buffer]);

async function setUp(methods) {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  spoke.subscribe('news', () => {});
  await spoke.register('far', { take: () => {}, ...methods }).ready;
  return { hub, far: hub.getFacade('far', { mode: 'one' }) };
}

const localReads = {
  'a result': (hub) => hub.getFacade('near', { mode: 'one' }).read(),
  'one of all results': async (hub) => (await hub.getFacade('near').read())[0],
  "a result's property": async (hub) => (await hub.getFacade('near', { mode: 'one' }).wrapped()).bytes,
  "a stream's item": async (hub) => (await collect(await hub.getFacade('near', { mode: 'one' }).stream()))[0],
  'an item of a stream with a signal': async (hub) =>
    (await collect(await hub.getFacade('near', { mode: 'one', signal: new AbortController().signal }).stream()))[0],
};
test.each(Object.keys(localReads))(
  '%s that a local method has marked is copied when its caller sends it on',
  async (kind) => {
    const { hub, far } = await setUp();
    const read = () => marked(new Uint8Array(8));
    hub.register('near', {
      read,
      wrapped: () => ({ bytes: read() }),
      async *stream() {
        yield read();
      },
    });
    const bytes = await localReads[kind](hub);
    await far.take(bytes);
    expect(bytes).toHaveLength(8);
  },
);

test('a mark on a direct property moves it, in an argument, a result and an item', async () => {
  const sent = [];
  const wrap = () => ({ width: 2, pixels: marked(sent[sent.push(new Uint8Array(8)) - 1]) });
  const { far } = await setUp({
    put: ({ pixels }) => pixels.length,
    get: wrap,
    async *watch() {
      yield wrap();
    },
  });
  const arrived = [
    await far.put(wrap()),
    (await far.get()).pixels.length,
    (await collect(await far.watch()))[0].pixels.length,
  ];
  expect([arrived, sent.map(({ length }) => length)]).toEqual([
    [8, 8, 8],
    [0, 0, 0],
  ]);
});

test('what can only be moved, in a send that has to copy, names the option that is in the way', async () => {
  const { hub } = await setUp();
  const port = () => {
    const { port2 } = testChannel();
    return transfer({ port: port2 }, [port2]);
  };
  await expectCode(hub.getFacade('far').take(port()), 'NOT_CLONEABLE', 'args[0].port', 'mode');
  await expectCode(hub.getFacade('far', { mode: 'one', retries: 1 }).take(port()), 'NOT_CLONEABLE', 'retries');
  await expectCode(hub.publish('news', port()), 'NOT_CLONEABLE', 'a topic always copies');
  await expectCode(() => hub.emit({ topic: 'kept', retain: true }, port()), 'NOT_CLONEABLE', 'a topic always copies');
});

const neighbours = {
  'a Date': () => new Date(),
  'a Map': () => new Map([[1, {}]]),
  'a RegExp': () => /a/,
  'a callback': () => () => {},
  'a signal': () => new AbortController().signal,
  'a long text': () => 'x'.repeat(20_000),
  'a large array of bytes': () => new Uint8Array(5000),
  'bytes that are moved': () => marked(new Uint8Array(8)),
};
test.each(Object.keys(neighbours))('a getter beside %s is read once', async (kind) => {
  const { hub, far } = await setUp({ read: ({ count }) => count });
  for (const api of [far, hub.getFacade('far', { mode: 'one', retries: 1 })]) {
    let reads = 0;
    const value = {
      neighbour: neighbours[kind](),
      get count() {
        return ++reads;
      },
    };
    expect([await api.read(value), reads]).toEqual([1, 1]);
  }
});
