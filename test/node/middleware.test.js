import { currentCall, PublicError, release, remote, transfer, withOptions } from 'overlord-mediator';
import { sharedState } from 'overlord-mediator/state';
import { validate } from 'overlord-mediator/validation';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { testHub, testSpoke } from '../harness/helpers.js';
import { collect, expectCode, failureOf, never, until } from '../harness/scope.js';

const one = (mediator, name, options) => mediator.getFacade(name, { mode: 'one', ...options });
const passThrough = { outgoing: (_, next) => next(), incoming: (_, next) => next() };

/** A middleware function that holds each call until the test lets it go. */
function holding() {
  const held = [];
  return Object.assign((_, next) => new Promise((resolve) => held.push(() => resolve(next()))), { held });
}

test.each([
  [(hub) => hub.use(() => {}), 'use'],
  [(hub) => hub.use({}), 'use'],
  [(hub) => hub.use({ incoming: 5 }), 'incoming'],
  [(hub) => hub.getFacade('api', { meta: 'text' }), 'meta'],
  [(hub) => hub.emit({ topic: 'a', meta: { id: 1 } }), 'meta.id'],
  [(hub) => withOptions(hub.getFacade('api'), { meta: { id: null } }), 'meta.id'],
  [() => new PublicError('No', { code: 5 }), 'code'],
  [() => validate({ api: {} }), 'api'],
  [() => validate({ apis: { doc: { save: z.string() } } }), 'apis.doc.save'],
  [() => validate({ topics: { news: [5] } }), 'topics.news[0]'],
  [() => validate({ topics: { 'a:**:b': [] } }), 'topics'],
  [() => validate({ requests: { ask: [z.string()] } }), 'requests.ask'],
  [() => validate({ unlisted: 'deny' }), 'unlisted'],
])('a wrong argument is named: %s', (misuse, name) => expectCode(() => misuse(testHub()), 'INVALID_ARGUMENT', name));

test('the first to be added is the outermost, and what a middleware returns or throws is the outcome', async () => {
  const hub = testHub();
  hub.register('api', { run: () => 'ran', refused: never });
  for (const name of ['a', 'b']) {
    hub.use({
      outgoing: async (_, next) => `${name}(${String(await next())})`,
      incoming: async (_, next) => `${name}[${String(await next())}]`,
    });
  }
  hub.use({ incoming: (call, next) => (call.method === 'refused' ? JSON.parse('{') : next()) });
  expect(await one(hub, 'api').run()).toBe('a(b(a[b[ran]]))');
  await expect(one(hub, 'api').refused()).rejects.toThrow(SyntaxError);
});

test('with middleware that calls next at once, all stays synchronous and as of the moment', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  for (const mediator of [hub, spoke]) mediator.use(passThrough);
  const counter = { count: 0 };
  await spoke.register('api', {
    count: () => Object.assign(counter, { count: counter.count + 1 }),
    echo: (value) => value,
  }).ready;
  const heard = [];
  hub.subscribe('topic', (value) => heard.push(value));
  hub.emit('topic', 'at once');
  expect(heard).toEqual(['at once']);
  const api = one(hub, 'api');
  const value = { step: 1 };
  const calls = [api.count(), api.count(), api.count(), api.echo(value)];
  value.step = 2;
  expect(await Promise.all(calls)).toEqual([{ count: 1 }, { count: 2 }, { count: 3 }, { step: 1 }]);
});

describe('outgoing', () => {
  test('each next is a send of its own, and what was moved cannot be sent again', async () => {
    const hub = testHub();
    await (await testSpoke(hub)).register('api', { run: (attempt) => (attempt === 2 ? 'ran' : never()), take: never })
      .ready;
    hub.use({
      outgoing: (call, next) =>
        next().catch(() => ((call.args[0] &&= call.method === 'run' ? 2 : call.args[0]), next())),
    });
    const api = one(hub, 'api', { timeout: 100 });
    expect(await api.run(1)).toBe('ran');
    const bytes = new ArrayBuffer(8);
    await expectCode(api.take(transfer(bytes, [bytes])), 'NOT_CLONEABLE');
  });

  test("no deadline covers a middleware's own time, but the signal and close end it at once", async () => {
    const hub = testHub();
    const outgoing = holding();
    const signals = [];
    let runs = 0;
    hub.register('api', { run: () => ++runs });
    hub.use({ outgoing: (call, next) => (signals.push(call.signal), outgoing(call, next)) });
    const controller = new AbortController();
    const calls = [
      one(hub, 'api', { timeout: 0 }).run(),
      failureOf(one(hub, 'api', { signal: controller.signal }).run()),
      failureOf(one(hub, 'api').run()),
    ];
    controller.abort('stop');
    expect(await calls[1]).toBe('stop');
    await expectCode(hub.waitFor('nobody', { timeout: 20 }), 'NO_RECEIVER');
    for (const proceed of outgoing.held.slice(0, 2)) proceed();
    expect([await calls[0], runs]).toEqual([1, 1]);
    hub.close();
    expect([(await calls[2]).code, signals.map(({ aborted }) => aborted)]).toEqual(['CLOSED', [false, true, true]]);
  });

  test('in mode each, next resolves with the iterable, and leaving early sends nothing', async () => {
    const hub = testHub();
    let runs = 0;
    hub.register('api', { run: () => ++runs });
    const each = hub.getFacade('api', { mode: 'each' });
    const valuesOf = async (outcomes) => (await collect(outcomes)).map(({ value }) => value);
    hub.use(passThrough);
    expect(await valuesOf(each.run())).toEqual([1]);
    const wrapping = hub.use({ outgoing: async (_, next) => [...(await collect(await next())), { value: 'more' }] });
    expect(await valuesOf(each.run())).toEqual([2, 'more']);
    wrapping.dispose();
    const outgoing = holding();
    hub.use({ outgoing });
    await each.run()[Symbol.asyncIterator]().return();
    outgoing.held[0]();
    expect([runs, hub.stats().pending]).toEqual([2, 0]);
  });

  test('every failure of an emit is one error event', async () => {
    const hub = testHub();
    await (await testSpoke(hub)).subscribe('topic', () => {}).ready;
    hub.use({
      outgoing: (call, next) => (call.args[0] === 'refused' ? JSON.parse('{') : call.args[1] ? void next() : next()),
    });
    hub.emit('topic', 'refused');
    hub.emit('topic', Symbol('passed on'));
    hub.emit('topic', Symbol('ignored'), true);
    await hub.publish('topic');
    expect(hub.errors.map((error) => error.code ?? error.name).toSorted((a, b) => a.localeCompare(b))).toEqual([
      'NOT_CLONEABLE',
      'NOT_CLONEABLE',
      'SyntaxError',
    ]);
  });

  test('a call on a reference that is released while a middleware awaits still runs', async () => {
    const hub = testHub();
    await (
      await testSpoke(hub)
    ).register('files', { open: () => remote({ read: () => currentCall().meta }, { onRelease() {} }) }).ready;
    const file = await one(hub, 'files', { meta: { inherited: 'no' } }).open();
    const outgoing = holding();
    hub.use({ outgoing });
    const reading = withOptions(withOptions(file, { meta: { a: '1', b: '1' } }), { meta: { b: '2' } }).read();
    release(file);
    outgoing.held[0]();
    expect(await reading).toEqual({ a: '1', b: '2' });
    await until(() => !hub.stats().references);
  });
});

describe('incoming', () => {
  test('without next a once is not used up, and with it only once', async () => {
    const hub = testHub();
    const heard = [];
    const incoming = holding();
    hub.use({ incoming });
    hub.once('topic', (value) => heard.push(value));
    for (const value of ['dropped', 'first', 'second']) hub.emit('topic', value);
    for (const proceed of incoming.held.slice(1)) proceed();
    expect(heard).toEqual(['first']);
  });

  test('it holds the slot, the deadline covers it, and next works once and not after the caller has gone', async () => {
    const hub = testHub();
    const nexts = [];
    let runs = 0;
    hub.use({ incoming: (call, next) => new Promise(() => nexts.push({ next, signal: call.signal })) });
    hub.register('api', { run: () => ++runs }, { concurrency: 2 });
    one(hub, 'api')
      .run()
      .catch(() => {});
    const hasty = one(hub, 'api', { timeout: 20 });
    const outcomes = await Promise.all([hasty.run(), hasty.run()].map(failureOf));
    expect([outcomes.map(({ code }) => code), nexts[1].signal.aborted]).toEqual([['TIMEOUT', 'NO_RECEIVER'], true]);
    await expectCode(nexts[1].next(), 'TIMEOUT');
    expect(await nexts[0].next()).toBe(1);
    await expectCode(nexts[0].next(), 'INVALID_ARGUMENT', 'twice');
    expect(runs).toBe(1);
  });

  test('each receiver has its own args and meta, a replay says so, and what a hub relays passes by', async () => {
    const hub = testHub();
    const [sender, receiver] = [await testSpoke(hub), await testSpoke(hub)];
    const seen = [];
    hub.use({ incoming: () => seen.push('relayed'), outgoing: () => seen.push('relayed') });
    receiver.use({
      incoming: (call, next) => (seen.push([call.replayed, call.args.push(0), (call.meta.marks += '!')]), next()),
    });
    await Promise.all([1, 2].map(() => receiver.subscribe('topic', () => {}).ready));
    for (const each of [sender, receiver]) await each.publish({ topic: 'topic', meta: { marks: '' }, retain: true });
    await receiver.subscribe('topic', () => {}).ready;
    expect(seen).toEqual([...Array.from({ length: 4 }, () => [false, 1, '!']), [true, 1, 'undefined!']]);
  });
});

describe('references', () => {
  async function setUp() {
    const hub = testHub();
    const spoke = await testSpoke(hub);
    const closed = [];
    const logging = (name) => remote(() => name, { onRelease: () => closed.push(name) });
    let tries = 0;
    const methods = {
      flaky: (listener) => (++tries === 1 ? JSON.parse('{') : listener()),
      keep: () => {},
      open: () => logging('result'),
      stream: () => new ReadableStream({ cancel: () => void closed.push('stream') }),
    };
    await spoke.register('api', methods).ready;
    return { hub, spoke, closed, logging, api: one(hub, 'api') };
  }

  test('a middleware can retry a call that carries one with onRelease, and one for a local receiver stays alive', async () => {
    const { hub, api, closed, logging } = await setUp();
    hub.use({ outgoing: (_, next) => next().catch(next) });
    hub.register('own', { keep: (listener) => listener });
    const local = await one(hub, 'own').keep(logging('local'));
    expect([await api.flaky(logging('listener')), await local(), closed]).toEqual(['listener', 'local', []]);
  });

  test('a result that never reaches its caller is released, or ended if it is a stream', async () => {
    const { hub, api, closed } = await setUp();
    const controller = new AbortController();
    const failing = hub.use({ outgoing: (_, next) => next().then(() => JSON.parse('{')) });
    for (const call of [api.open, api.stream]) await failureOf(call);
    failing.dispose();
    hub.use({ outgoing: (_, next) => next().finally(() => controller.abort()) });
    await failureOf(withOptions(api, { signal: controller.signal }).open());
    await until(() => closed.length === 3);
    expect(closed).toEqual(['result', 'stream', 'result']);
  });

  test('a result is released, or ended if it is a stream, when an incoming middleware fails after next', async () => {
    const { spoke, api, closed } = await setUp();
    spoke.use({ incoming: (_, next) => next().then(() => JSON.parse('{')) });
    for (const call of [api.open, api.stream]) await failureOf(call);
    await until(() => closed.length === 2);
    expect(closed).toEqual(['result', 'stream']);
  });

  test('a result that comes after an incoming middleware has failed is released', async () => {
    const { hub, spoke, closed, logging } = await setUp();
    let finish;
    await spoke.register('slow', { open: () => new Promise((resolve) => (finish = resolve)) }).ready;
    spoke.use({ incoming: (_, next) => Promise.race([next(), Promise.reject(new Error('Too slow'))]) });
    await failureOf(one(hub, 'slow').open());
    finish(logging('late'));
    await until(() => closed.includes('late'));
  });

  test('a call whose caller leaves while an incoming middleware holds it gives up its references', async () => {
    const { hub, spoke, api, closed, logging } = await setUp();
    const hold = holding();
    spoke.use({ incoming: hold });
    const controller = new AbortController();
    const failing = failureOf(withOptions(api, { signal: controller.signal }).keep(logging('listener')));
    await until(() => hold.held.length === 1);
    controller.abort();
    await failing;
    await until(() => closed.includes('listener'));
    expect([hub.stats().references, spoke.stats().references]).toEqual([undefined, undefined]);
  });

  test('a holder may release what it has sent while an outgoing middleware awaits or retries', async () => {
    const { hub, api, closed } = await setUp();
    const user = await testSpoke(hub);
    let tries = 0;
    const use = (whole, { nested }) => (++tries === 1 ? JSON.parse('{') : Promise.all([whole(), nested()]));
    const [whole, nested] = [await api.open(), await api.open()];
    hub.use({ outgoing: (_, next) => Promise.resolve().then(next).catch(next) });
    const using = one(hub, 'user').use(whole, { nested });
    for (const reference of [whole, nested]) release(reference);
    user.register('user', { use });
    expect([await using, closed]).toEqual([['result', 'result'], []]);
    await expectCode(api.keep({ whole }), 'RELEASED');
    user.close();
    await until(() => closed.length === 2);
  });

  test('a middleware cannot send a reference that its owner has released, nor hand one over twice', async () => {
    const { hub, api, logging } = await setUp();
    const [own, held] = [logging('own'), await api.open()];
    hub.use({ outgoing: (_, next) => next().then(next) });
    const keeping = api.keep(own);
    release(own);
    await expectCode(keeping, 'RELEASED');
    await expectCode(api.keep(transfer(held, [held])), 'RELEASED');
  });

  test('validate releases what it drops, and nothing that the receiver gets', async () => {
    const { spoke, api, closed, logging } = await setUp();
    spoke.use(validate({ apis: { api: { keep: [z.object({ kept: z.any() })] } } }));
    await api.keep({ kept: logging('kept'), stripped: logging('stripped') }, logging('extra'));
    await until(() => closed.length === 2);
    expect([closed, spoke.stats().references]).toEqual([['stripped', 'extra'], 1]);
  });
});

describe('shared state', () => {
  test.each(['outgoing', 'incoming'])(
    'set applies at once, and notifies once, though an %s middleware awaits',
    async (side) => {
      const hub = testHub();
      const spoke = await testSpoke(hub);
      const [state, far] = [sharedState(spoke, 'count', 0), sharedState(hub, 'count', 0)];
      await state.ready;
      const hold = holding();
      spoke.use({ [side]: hold });
      const told = [];
      state.subscribe((value) => told.push(value));
      state.set(1);
      state.update((count) => count + 1);
      expect(state.get()).toBe(2);
      for (const proceed of hold.held) proceed();
      await until(() => far.get() === 2 && spoke.stats().pending === 0);
      expect(told).toEqual([0, 1, 2]);
    },
  );

  test('a refused update leaves the value as it was, ready waits for the chain, and a refused write is undone', async () => {
    const hub = testHub();
    const writer = sharedState(hub, 'count', 0);
    writer.set(1);
    const spoke = await testSpoke(hub);
    const errors = [];
    spoke.on('error', (error) => errors.push(error.code));
    const slowly = z.number().refine(() => new Promise((resolve) => setTimeout(resolve, 30, true)));
    spoke.use(validate({ topics: { count: [slowly] } }));
    const state = sharedState(spoke, 'count', 0);
    await state.ready;
    expect(state.get()).toBe(1);
    writer.set('bad');
    await until(() => errors.length === 1);
    expect([state.get(), writer.get()]).toEqual([1, 'bad']);
    writer.set(2);
    await until(() => state.get() === 2);
    spoke.use({ outgoing: () => Promise.reject(new PublicError('No', { code: 'READ_ONLY' })) });
    state.set(3);
    await until(() => errors.length === 2 && state.get() === 2);
    expect([errors, writer.get()]).toEqual([['INVALID_ARGUMENT', 'READ_ONLY'], 2]);
  });
});

describe.each([
  [
    'Zod',
    {
      user: z.object({ name: z.string().trim(), tags: z.array(z.string()) }),
      count: z.number().default(1),
      text: z.string(),
    },
  ],
  [
    'Valibot',
    {
      user: v.object({ name: v.pipe(v.string(), v.trim()), tags: v.array(v.string()) }),
      count: v.optional(v.number(), 1),
      text: v.string(),
    },
  ],
])('validate with %s', (_, { user, count, text }) => {
  async function setUp(rules) {
    const hub = testHub();
    hub.use(validate(rules));
    const runs = [];
    const echo = (...args) => (runs.push(args), args);
    hub.register('users', { save: echo, other: echo, open: () => remote({ save: echo }) });
    hub.register('free', { run: echo });
    hub.respond('find', echo);
    hub.subscribe('chat:general ask', echo);
    const allow = { call: { users: '*', free: '*' }, publish: ['**'], request: ['**'] };
    return { hub, runs, guest: await testSpoke(hub, { allow }) };
  }
  const pathsOf = async (call) => {
    const thrown = await failureOf(call);
    const error = thrown.errors?.[0] ?? thrown;
    expect([error instanceof PublicError, error.code]).toEqual([true, 'INVALID_ARGUMENT']);
    return error.data.issues.map(({ path, message }) => (expect(message).toEqual(expect.any(String)), path));
  };

  test("passes on the validators' output, drops further arguments, and gives a guest the issues", async () => {
    const { guest, runs } = await setUp({ apis: { users: { save: [user, count] } } });
    const users = one(guest, 'users');
    expect(await users.save({ name: ' Ada ', tags: [], admin: true }, undefined, 'extra')).toEqual([
      { name: 'Ada', tags: [] },
      1,
    ]);
    expect(await pathsOf(users.save({ name: 'Ada', tags: ['a', 5] }, 'many'))).toEqual([[0, 'tags', 1], [1]]);
    expect([runs.length, await users.other(5), await (await users.open()).save(5)]).toEqual([1, [5], [5]]);
  });

  test("applies every topic rule that matches, and a request's to its subscribers too", async () => {
    const { hub, guest, runs } = await setUp({
      topics: { 'chat:*': [text], 'chat:general': [text, count] },
      requests: { find: text, ask: text },
    });
    hub.emit('chat:general', 'hello', undefined, 'extra');
    expect(runs).toEqual([['hello', 1, 'chat:general']]);
    expect([
      await pathsOf(guest.publish('chat:general', 'hello', 'many')),
      await pathsOf(guest.request('find', 5)),
      await pathsOf(guest.publish('ask', 5)),
    ]).toEqual([[[1]], [[0]], [[0]]]);
  });

  test("refuses another context's call of an unlisted method, if asked to", async () => {
    const { hub, guest } = await setUp({ apis: { users: { save: [user] } }, unlisted: 'refuse' });
    expect(await pathsOf(one(guest, 'users').other())).toEqual([[]]);
    expect([await one(hub, 'users').other(1), await one(guest, 'free').run(2)]).toEqual([[1], [2]]);
  });
});
