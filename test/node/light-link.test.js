// The light spoke has a link, a handshake and timers of its own. These tests hold them to what the full spoke's promise.
import { serialize } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { createTextEndpoint } from 'overlord-mediator/endpoints';
import { connect } from 'overlord-mediator/light';
import { createPool } from 'overlord-mediator/pool';
import { inProcessWorker } from 'overlord-mediator/testing';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { runScript, testChannel, testHub, testLightSpoke } from '../harness/helpers.js';
import { collect, expectCode, failureOf, never, until } from '../harness/scope.js';

const one = (mediator, name, options) => mediator.getFacade(name, { mode: 'one', ...options });
const numbers = (length) => Array.from({ length }, (_, number) => number);

afterEach(() => void vi.useRealTimers());

function lonelySpoke(options) {
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2, ...options });
  const errors = [];
  spoke.on('error', ({ code }) => errors.push(code));
  onTestFinished(() => spoke.close());
  return { spoke, errors, port: port1, ownPort: port2 };
}

/** A channel whose spoke's side gives each post to `intercept`, which passes it on by its second argument. */
function channelWith(intercept) {
  const channel = testChannel();
  const post = channel.port2.postMessage.bind(channel.port2);
  channel.port2.postMessage = (message, moved) => intercept(message, () => post(message, moved));
  return channel;
}

test('early sends wait for the hub, in order and as of their time', async () => {
  const hub = testHub();
  const heard = [];
  hub.register('page', { note: (value) => heard.push(value) });
  hub.subscribe('note', (value) => heard.push(value));
  const { spoke, port } = lonelySpoke();
  const value = { step: 1 };
  spoke.emit('note', value);
  value.step++;
  const call = one(spoke, 'page').note(value);
  value.step++;
  hub.attach(port);
  expect([await call, heard]).toEqual([2, [{ step: 1 }, { step: 2 }]]);
});

test('with no hub all settles and never runs, and a late hub still gets the entries', async () => {
  const hub = testHub();
  hub.register('page', { note: expect.unreachable });
  const { spoke, errors, port } = lonelySpoke({ connectTimeout: 20, timeout: 20 });
  const { ready } = spoke.register('late', { ping: () => 'pong' });
  for (const promise of [spoke.ready, ready]) await expectCode(promise, 'CONNECT_FAILED', 'connectTimeout');
  await expectCode(one(spoke, 'page').note(), 'NO_RECEIVER', 'not connected');
  hub.attach(port);
  expect([await one(hub, 'late').ping(), errors, hub.errors]).toEqual(['pong', ['CONNECT_FAILED'], []]);
});

test('close fails what waits for a hub, reports nothing, and frees the endpoint', async () => {
  const { spoke, errors, ownPort } = lonelySpoke();
  const waiting = [spoke.ready, spoke.respond('topic', () => {}).ready, spoke.request('topic')];
  await expectCode(() => connect({ to: ownPort }), 'INVALID_ARGUMENT', 'connected already');
  spoke.close();
  await Promise.all(waiting.map((promise) => expectCode(promise, 'CLOSED')));
  expect([errors, ownPort.listenerCount('message')]).toEqual([[], 0]);
  connect({ to: ownPort }).close();
});

test('connect throws if the first post does, and keeps nothing', () => {
  const { port2 } = channelWith(() => {
    throw new Error('not yet');
  });
  expect(() => connect({ to: port2 })).toThrow('not yet');
  expect(port2.listenerCount('message')).toBe(0);
});

test('a closed spoke leaves no timer that keeps Node running', async () => {
  const script = `import { connect } from 'overlord-mediator/light';
    const spoke = connect({ to: new MessageChannel().port1, connectTimeout: 1e9, timeout: 1e9 });
    spoke.subscribe('topic', () => {});
    spoke.publish('topic').catch(({ code }) => console.log(code));
    spoke.close();`;
  expect(await runScript(script)).toBe('CLOSED');
});

test('a burst of small calls, and of their answers, takes few posts', async () => {
  const hub = testHub();
  let posts = 0;
  const spoke = await testLightSpoke(
    hub,
    {},
    channelWith((_, post) => (posts++, post())),
  );
  await spoke.register('api', { echo: (value) => value }).ready;
  posts = 0;
  const rows = numbers(1000).map((id) => ({ id, at: new Date(id) }));
  expect(await Promise.all(rows.map((row) => one(spoke, 'api').echo(row)))).toEqual(rows);
  expect(posts).toBeLessThan(200);
});

test('a channel with a limit gets all that fits, in order, and what does not fails alone', async () => {
  const hub = testHub();
  const limited = channelWith((message, post) => {
    if (serialize(message).length > 20_000) throw new RangeError('too large');
    post();
  });
  const spoke = await testLightSpoke(hub, {}, limited);
  const heard = [];
  hub.subscribe('news', (number) => void heard.push(number));
  hub.register('api', { count: (...args) => args.length });
  await spoke.register('texts', { make: (length) => 'x'.repeat(length) }).ready;
  for (const number of numbers(100)) spoke.emit('news', number, 'x'.repeat(number % 10 ? 1000 : 10_000));
  const api = one(spoke, 'api');
  const calls = [api.count('x'.repeat(30_000)), api.count(...numbers(70_000)), api.count(1)];
  expect((await expectCode(calls[0], 'NOT_CLONEABLE')).cause.message).toBe('too large');
  await expectCode(calls[1], 'NOT_CLONEABLE', '70000', '65535');
  await expectCode(one(hub, 'texts').make(30_000), 'NOT_CLONEABLE', 'result');
  expect([await calls[2], heard, spoke.errors]).toEqual([1, numbers(100), []]);
});

test('an item that cannot be deserialized ends its stream after the earlier ones', async () => {
  const hub = testHub();
  const channel = testChannel();
  const post = channel.port1.postMessage.bind(channel.port1);
  // Chromium delivers a null in place of some messages that it cannot read.
  channel.port1.postMessage = (message) => post(message.at?.(-1) instanceof RegExp ? null : message);
  const spoke = await testLightSpoke(hub, {}, channel);
  hub.register('api', {
    async *items() {
      yield* [1, /unreadable/, 3];
      await never();
    },
  });
  const items = await one(spoke, 'api').items();
  expect(await items.next()).toEqual({ done: false, value: 1 });
  await expectCode(items.next(), 'NOT_CLONEABLE', 'deserialized');
  await until(() => hub.stats().pending === 0);
  expect([spoke.errors, spoke.stats().pending]).toEqual([['NOT_CLONEABLE'], 0]);
});

test('as a consumer it keeps the producer within highWaterMark, outlives the deadline, and stops it on break', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  const log = [];
  hub.register('api', {
    async *count() {
      try {
        for (;;) yield log.push('item');
      } finally {
        log.push('ended');
      }
    },
  });
  const items = await one(spoke, 'api', { highWaterMark: 4, timeout: 500 }).count();
  await expectCode(spoke.request('nobody', 0, { timeout: 800 }), 'NO_RECEIVER');
  expect(log).toHaveLength(4);
  for await (const number of items) if (number === 10) break;
  await until(() => log.at(-1) === 'ended');
  expect(spoke.stats().pending).toBe(0);
});

test.each(['the hub', 'the spoke'])('calls cross both ways after the clock of %s has jumped', async (side) => {
  const hub = testHub();
  const source = `const spoke = require('overlord-mediator/light').connect({ to: require('node:worker_threads').parentPort });
    const read = performance.now.bind(performance);
    spoke.respond('jump', (offset) => void (performance.now = () => read() + offset));
    spoke.respond('ask', () => spoke.request('answer', 0, { timeout: 5000 }));`;
  const worker = new Worker(source, { eval: true });
  onTestFinished(() => worker.terminate());
  hub.respond('answer', () => 42);
  await hub.attach(worker).ready;
  for (const offset of [3_600_000, 0, 7_200_000]) {
    if (side === 'the spoke') await hub.request('jump', offset);
    else if (offset === 0) vi.useRealTimers();
    else vi.useFakeTimers().advanceTimersByTime(offset);
    expect(await hub.request('ask')).toBe(42);
  }
});

test('over a transport that closes, calls are lost with the cause, and later sends fail at once', async () => {
  const hub = testHub();
  const listeners = [];
  const endpoints = [0, 1].map((side) =>
    createTextEndpoint({
      send: (text) => listeners[1 - side]?.message(text),
      listen(listener) {
        listeners[side] = listener;
        return () => {};
      },
    }),
  );
  const spoke = await testLightSpoke(hub, { allow: 'all' }, { port1: endpoints[0], port2: endpoints[1] });
  hub.register('api', { hang: never, items: () => new Blob(['a']).stream() });
  expect(await collect(await one(spoke, 'api').items())).toEqual([Uint8Array.of(97)]);
  const lost = failureOf(one(spoke, 'api').hang());
  listeners[1].closed('unplugged');
  expect(await lost).toMatchObject({ code: 'CONTEXT_LOST', cause: 'unplugged' });
  await expectCode(one(spoke, 'api').hang(), 'CONNECT_FAILED', 'api.hang');
});

test('a listener that throws or rejects is an error event, and connect and disconnect alternate', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  const events = [];
  spoke.on('disconnect', () => Promise.reject({ code: 'rejected' }));
  for (const event of ['connect', 'disconnect']) spoke.on(event, () => events.push(event));
  spoke.attachment.dispose();
  await until(() => events.length === 1);
  spoke.reattach();
  await until(() => events.length === 2);
  spoke.close();
  expect([events, spoke.errors]).toEqual([['disconnect', 'connect'], ['rejected']]);
});

describe("in a pool whose concurrency is above the member's own", () => {
  async function poolOf(implementation, concurrency) {
    const hub = testHub();
    const spawn = vi.fn(() =>
      inProcessWorker((to) => connect({ to }).register('jobs', implementation, { concurrency: 1 })),
    );
    const pool = createPool(hub, 'jobs', spawn, { min: 1, max: 1, concurrency });
    await pool.ready;
    return { hub, pool, spawn };
  }

  function holding() {
    const started = [];
    let finish;
    const hold = () => new Promise((resolve) => started.push('hold') && (finish = resolve));
    return { started, finish: () => finish(), jobs: { hold, note: (value) => started.push(value) && value } };
  }

  test('a job that is cancelled while it waits frees its slot at once, and never runs', async () => {
    const { started, finish, jobs } = holding();
    const { hub, pool, spawn } = await poolOf(jobs, 2);
    const controller = new AbortController();
    const held = one(hub, 'jobs').hold();
    const cancelled = failureOf(one(hub, 'jobs', { signal: controller.signal }).note('cancelled'));
    const next = one(hub, 'jobs').note('next');
    await until(() => started.length > 0);
    controller.abort();
    await cancelled;
    await until(() => pool.stats().queued === 0);
    finish();
    await Promise.all([held, next]);
    expect([started, spawn.mock.calls.length]).toEqual([['hold', 'next'], 1]);
  });

  test('a job that expires behind a busy one never runs', async () => {
    const { started, finish, jobs } = holding();
    const spin = (time) => {
      for (const end = performance.now() + time; performance.now() < end;);
    };
    const { hub } = await poolOf({ ...jobs, spin }, 3);
    const calls = [one(hub, 'jobs').hold(), one(hub, 'jobs').spin(400)];
    const expired = one(hub, 'jobs', { timeout: 300 }).note('expired');
    await until(() => started.length > 0);
    finish();
    await Promise.all([...calls, expectCode(expired, 'TIMEOUT')]);
    expect(started).toEqual(['hold']);
  });

  test('a long queue of synchronous jobs runs to its end', async () => {
    const { started, finish, jobs } = holding();
    const { hub } = await poolOf(jobs, 20_000);
    const { hold, note } = one(hub, 'jobs');
    const [held, answers] = [hold(), Promise.all(numbers(15_000).map((number) => note(number)))];
    // A call to many takes no slot, so its answer shows that all the jobs have arrived.
    await hub.getFacade('jobs').note('arrived');
    expect(started).toEqual(['hold', 'arrived']);
    finish();
    await held;
    expect(await answers).toEqual(numbers(15_000));
  });
});

test("a hub's worker that fails before it connects is named at once", async () => {
  const worker = Object.assign(new EventTarget(), { postMessage() {}, terminate() {} });
  const spoke = connect({ to: worker, connectTimeout: Infinity });
  spoke.on('error', () => {});
  onTestFinished(() => spoke.close());
  worker.dispatchEvent(new Event('error'));
  const { cause } = await expectCode(spoke.ready, 'CONNECT_FAILED', "the hub's worker failed");
  expect(cause.message).toContain('could not be loaded');
});

test('what cannot be cloned gets advice that a light spoke can follow', async () => {
  const hub = testHub();
  hub.register('page', { take() {} });
  const spoke = await testLightSpoke(hub);
  const { context } = await expectCode(one(spoke, 'page').take(testChannel().port1), 'NOT_CLONEABLE', 'with transfer');
  expect(context.id).toBe(hub.id);
  await expectCode(spoke.publish('topic', never), 'NOT_CLONEABLE', 'a topic carries only data');
});

test("a facade's method can be replaced by a stub", async () => {
  const facade = one(await testLightSpoke(testHub()), 'page');
  facade.load = () => 'stub';
  expect(facade.load()).toBe('stub');
});
