// A channel or an endpoint that throws loses nothing but the message that it refuses.
import { serialize } from 'node:v8';
import { connect } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels } from 'overlord-mediator/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { collect, expectCode, until } from '../harness/scope.js';

const limited = (post) => (message, moved) => {
  if (serialize(message).length > 50_000) throw new RangeError('too large');
  post(message, moved);
};

const pairs = {
  async tabs() {
    const open = inProcessChannels();
    const openChannel = (...args) => {
      const channel = open(...args);
      return { post: limited((message) => channel.post(message)), close: () => channel.close() };
    };
    const hubs = [testHub(), testHub()];
    await Promise.all(hubs.map((hub) => joinTabs(hub, { share: 'all', openChannel }).ready));
    return hubs;
  },
  async ports() {
    const { port1, port2 } = testChannel();
    for (const port of [port1, port2]) port.postMessage = limited(port.postMessage.bind(port));
    const hub = testHub();
    const spoke = connect({ to: port2 });
    onTestFinished(() => spoke.close());
    await hub.attach(port1).ready;
    return [hub, spoke];
  },
};

describe.each(Object.keys(pairs))('between %s with a limit of 50 kB', (kind) => {
  const texts = (letter, length) => Array.from({ length: 4 }, () => letter.repeat(length));
  async function setUp() {
    const [sender, receiver] = await pairs[kind]();
    const heard = [];
    receiver.subscribe('news', (number) => void heard.push(number));
    let stops = 0;
    receiver.register('api', {
      count: (...args) => args.length,
      make: texts,
      async *items(...letters) {
        try {
          for (const letter of letters) yield texts(letter, 10_000);
          for (;;) yield 0;
        } finally {
          stops++;
        }
      },
    });
    await sender.waitFor('api');
    return { sender, heard, api: sender.getFacade('api', { mode: 'one' }), stops: () => stops };
  }

  test('100 emits of 10 kB in one loop all arrive, in order', async () => {
    const { sender, heard, api } = await setUp();
    for (let number = 0; number < 100; number++) sender.emit('news', number, 'x'.repeat(10_000));
    await api.count();
    expect([heard, sender.errors]).toEqual([Array.from({ length: 100 }, (_, number) => number), []]);
  });

  // A text of the same length takes twice the bytes with this letter, so only the channel's refusal shows its size.
  test.each([
    ['is larger than any before', 'x', 16_000],
    ['only takes more bytes than any before', '€', 10_000],
  ])('a call or a result that %s fails alone', async (_, letter, length) => {
    const { api } = await setUp();
    await api.count(...(await api.make('x', 10_000)));
    const calls = [
      api.count(),
      api.count(...texts(letter, length)),
      api.count(1),
      api.make(letter, length),
      api.count(1, 2),
    ];
    const outcomes = await Promise.allSettled(calls);
    const refused = ['NOT_CLONEABLE', 'too large'];
    expect(outcomes.map(({ value, reason }) => value ?? [reason.code, reason.cause.message])).toEqual([
      0,
      refused,
      1,
      refused,
      2,
    ]);
  });

  test('an item that is refused ends its stream, on both sides', async () => {
    const { api, stops } = await setUp();
    await expectCode(collect(await api.items('x', '€')), 'NOT_CLONEABLE');
    await until(() => stops() === 1);
  });
});

test('an entry or a definition that is too large for the channel is refused at once', async () => {
  const [, spoke] = await pairs.ports();
  spoke.on('error', () => {});
  const names = Array.from({ length: 100 }, (_, index) => String(index).padEnd(1000, 'x'));
  for (const change of [spoke.subscribe(names, () => {}).ready, spoke.defineInterface('wide', names)]) {
    expect((await expectCode(change, 'NOT_CLONEABLE')).cause.message).toBe('too large');
  }
  expect(spoke.stats().subscriptions).toBe(0);
});

test('a call with 70,000 arguments fails alone, and at once', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  hub.register('api', { count: (...args) => args.length });
  const api = spoke.getFacade('api', { mode: 'one' });
  const calls = [api.count(), api.count(1), api.count(...Array.from({ length: 70_000 }, () => 0)), api.count(1, 2)];
  await expectCode(calls[2], 'NOT_CLONEABLE', '70000', '65535');
  expect(await Promise.all(calls.toSpliced(2, 1))).toEqual([0, 1, 2]);
});

test.each(['attach', 'attachChild', 'connect'])('%s throws if the first post does, and keeps nothing', async (verb) => {
  const hub = testHub();
  const parent = await testSpoke(hub);
  const { port1, port2 } = testChannel();
  const verbs = {
    attach: (port) => hub.attach(port),
    attachChild: (port) => attachChild(parent, port),
    connect: (port) => connect({ to: port }),
  };
  port1.postMessage = () => {
    throw new Error('not yet');
  };
  expect(() => verbs[verb](port1)).toThrow('not yet');
  expect(port1.listenerCount('message')).toBe(0);
  delete port1.postMessage;
  const sides = [verbs[verb](port1), verbs[verb === 'connect' ? 'attach' : 'connect'](port2)];
  await Promise.all(sides.map(({ ready }) => ready));
  for (const side of sides) side.close?.();
  expect(hub.errors).toEqual([]);
});
