// Each kind of method call that Comlink makes, through either bridge, with the real package on the other side.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import * as Comlink from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import { transfer } from 'overlord-mediator';
import { exposeToComlink, registerComlink } from 'overlord-mediator/comlink';
import { describe, expect, onTestFinished, test } from 'vitest';
import { reactive } from 'vue';
import { Point, pointHandler } from '../fixtures/comlink-point.js';
import { runScript, testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { expectCode, never, until } from '../harness/scope.js';

const { createEndpoint, proxy, releaseProxy, transferHandlers, wrap } = Comlink;
transferHandlers.set('point', pointHandler);

function adopt(hub, methods, { shape = 'object', adapt = (worker) => worker, ...options } = {}) {
  const worker = new Worker(new URL('../fixtures/comlink-shapes.js', import.meta.url), { workerData: shape });
  onTestFinished(() => worker.terminate());
  registerComlink(hub, 'api', adapt(worker), { methods, ...options });
  return hub.getFacade('api', { mode: 'one' });
}

function client(mediator, options) {
  const { port1, port2 } = testChannel();
  return { handle: exposeToComlink(mediator, 'api', port1, options), remote: wrap(port2), port: port2, served: port1 };
}

const nextMessage = async (port) => (await once(port, 'message'))[0];

describe('an adopted worker', () => {
  test('may be given as a nodeEndpoint, and may expose a function', async () => {
    const api = adopt(testHub(), ['double'], { shape: 'function', bare: true, adapt: nodeEndpoint });
    expect([await api.double(1), await api.double(2)]).toEqual([2, 4]);
  });

  test('bare takes one name', async () => {
    const register = (options) => () => registerComlink(testHub(), 'api', testChannel().port1, options);
    await expectCode(register({ methods: ['a', 'b'], bare: true }), 'INVALID_ARGUMENT', 'bare');
    await expectCode(register({ methods: ['a'], bare: 'yes' }), 'INVALID_ARGUMENT', 'bare');
  });

  test('has dotted methods, and a member of that very name comes first', async () => {
    const api = adopt(testHub(), ['math.add', 'math.deep.bind', 'both.name', 'math.missing']);
    const results = await Promise.all([api['math.add'](1), api['math.deep.bind'](), api['both.name']()]);
    expect(results).toEqual([11, 'bound', 'literal']);
    await expect(api['math.missing']()).rejects.toMatchObject({ name: 'TypeError' });
  });

  test.each([
    ['for the worker to start', {}, {}],
    ['for a slot', { concurrency: 1 }, {}],
    ['with retries', {}, { retries: 1 }],
  ])('gets handled values from a call that waits %s', async (_, options, facadeOptions) => {
    const hub = testHub();
    const api = hub.getFacade('api', { mode: 'one', ...facadeOptions });
    const beforeRegistering = api.norm(new Point(0, 1));
    adopt(hub, ['norm', 'origin'], options);
    const calls = [beforeRegistering, api.norm(new Point(3, 4)), api.norm(new Point(6, 8))];
    expect(await Promise.all(calls)).toEqual([1, 5, 10]);
    expect(await api.origin()).toBeInstanceOf(Point);
  });

  test.each([transfer, Comlink.transfer])('has a buffer moved to it by its first call and later ones', async (mark) => {
    const api = adopt(testHub(), ['size']);
    for (const buffer of [new ArrayBuffer(8), new ArrayBuffer(8)])
      expect([await api.size(mark(buffer, [buffer])), buffer.byteLength]).toEqual([8, 0]);
  });

  test('that needs a handler which this side lacks fails only that call or callback', async () => {
    const api = adopt(testHub(), ['secret', 'tellSecret']);
    await expectCode(api.secret(), 'NOT_CLONEABLE', '"secret"');
    expect(await api.tellSecret(() => 'heard')).toContain('"secret"');
  });

  test("calls the methods of a client's, a spoke's or a local proxy", async () => {
    const hub = testHub();
    const api = adopt(hub, ['use', 'useDeep']);
    const { remote } = client(hub);
    const spoke = await testSpoke(hub);
    const tools = () =>
      proxy({
        factor: 2,
        double(number) {
          return number * this.factor;
        },
        math: { apply: (point, next) => next(point.norm()) },
      });
    expect([await remote.use(tools(), 1), await api.use(tools(), 2), await remote.useDeep(tools())]).toEqual([
      2, 4, -5,
    ]);
    expect(await spoke.getFacade('api').use(proxy({ double: (number) => number * 2 }), 3)).toEqual([6]);
  });

  test('takes ports from a client, and returns ports and proxies to anyone', async () => {
    const hub = testHub();
    adopt(hub, ['greet', 'openPort', 'counter']);
    const { remote } = client(hub);
    const { port1, port2 } = testChannel();
    await remote.greet(Comlink.transfer({ port: port2 }, [port2]));
    expect(await nextMessage(port1)).toBe('hello');
    for (const caller of [remote, (await testSpoke(hub)).getFacade('api', { mode: 'one' })])
      expect(await nextMessage((await caller.openPort()).port)).toBe('hello');
    const counter = await remote.counter();
    expect([await counter.next(), await counter.next()]).toEqual([1, 2]);
  });

  test('that never got a call is not kept alive by its callback', async () => {
    const output = await runScript(`
      import { createHub } from 'overlord-mediator';
      import { registerComlink } from 'overlord-mediator/comlink';
      const hub = createHub();
      const handle = registerComlink(hub, 'api', new MessageChannel().port1, { methods: ['run'] });
      const api = hub.getFacade('api', { mode: 'one', timeout: 10 });
      for (const data of [1, Symbol()]) console.log(await api.run(() => {}, data).catch((error) => error.code));
      handle.dispose();`);
    expect(output).toBe('TIMEOUT\nNOT_CLONEABLE');
  });
});

describe('a client', () => {
  test('has a callback that is given functions in turn', async () => {
    const hub = testHub();
    const spoke = await testSpoke(hub);
    const run = (sql) => `ran ${sql}`;
    await spoke.register('api', {
      plain: (work) => work(run),
      transaction: (work) => work({ run }),
      mixed: (work) => work({ run, id: 1 }),
    }).ready;
    const { remote } = client(hub);
    expect(await remote.plain(proxy((lent) => lent('one')))).toBe('ran one');
    expect(await remote.transaction(proxy((tx) => tx.run('two')))).toBe('ran two');
    await expect(remote.mixed(proxy(() => {}))).rejects.toMatchObject({ code: 'NOT_CLONEABLE' });
  });

  test('may be behind a nodeEndpoint', async () => {
    const hub = testHub();
    const { port1, port2 } = testChannel();
    hub.register('api', { double: (number) => number * 2 });
    const handle = exposeToComlink(hub, 'api', nodeEndpoint(port1));
    const remote = wrap(nodeEndpoint(port2));
    expect([await remote.double(1), await remote.double(2)]).toEqual([2, 4]);
    handle.dispose();
    expect(port1.listenerCount('message')).toBe(0);
  });

  test('calls dotted methods, also ahead of their registration, and no other path', async () => {
    const hub = testHub();
    const { remote } = client(hub);
    const early = remote.math.add(1, 2);
    await until(() => hub.stats().pending === 1);
    hub.register('api', { 'math.add': (a, b) => a + b });
    expect([await early, await remote.math.add(2, 3), await remote['math.add'](3, 4)]).toEqual([3, 5, 7]);
    const attempts = [
      () => remote.math.subtract(),
      () => remote.math.add.constructor('return 1'),
      () => remote(),
      () => new remote.math.add(),
      async () => await remote.math,
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow('Only the methods of "api"');
  });

  test("moves ports and streams to a spoke's method, at any depth", async () => {
    const hub = testHub();
    const spoke = await testSpoke(hub);
    const greet = (port) => port.postMessage('hello');
    const read = async ({ streams }) => (await streams.get('only').getReader().read()).value;
    await spoke.register('api', { greet, read }).ready;
    const { remote } = client(hub);
    const { port1, port2 } = testChannel();
    await remote.greet(Comlink.transfer(port2, [port2]));
    expect(await nextMessage(port1)).toBe('hello');
    const stream = ReadableStream.from(['chunk']);
    expect(await remote.read(Comlink.transfer({ streams: new Map([['only', stream]]) }, [stream]))).toBe('chunk');
  });

  test.each([
    ['one', transfer],
    ['all', transfer],
    ['one', Comlink.transfer],
  ])('has a marked result moved to it in mode %s', async (mode, mark) => {
    const hub = testHub();
    const buffer = new ArrayBuffer(8);
    hub.register('api', { take: () => mark(buffer, [buffer]) });
    const [arrived] = [await client(hub, { mode }).remote.take()].flat();
    expect([arrived.byteLength, buffer.byteLength]).toEqual([8, 0]);
  });

  test("has a spoke's marked result moved on to it", async () => {
    const hub = testHub();
    const { port1, port2 } = testChannel();
    await (await testSpoke(hub)).register('api', { open: () => transfer({ port: port2 }, [port2]) }).ready;
    (await client(hub).remote.open()).port.postMessage('hello');
    expect(await nextMessage(port1)).toBe('hello');
  });

  test('gets reactive data as plain, and is told what cannot be cloned', async () => {
    const hub = testHub();
    hub.register('api', {
      state: () => reactive({ list: [1] }),
      user: () => ({ user: { save() {} } }),
      fail: () => Promise.reject(Symbol('reason')),
    });
    const { remote } = client(hub);
    expect(await remote.state()).toEqual({ list: [1] });
    await expect(remote.user()).rejects.toMatchObject({
      message: 'Unserializable return value',
      cause: 'api.user: result.user.save cannot be cloned',
    });
    await expect(remote.fail()).rejects.toThrow('Unserializable thrown value');
  });

  test('has its calls rejected when the bridge is disposed, on every endpoint', async () => {
    const hub = testHub();
    hub.register('api', { hang: never });
    const { remote, handle } = client(hub);
    const calls = [remote.hang(), wrap(await remote[createEndpoint]()).hang()].map((call) =>
      call.catch(({ code }) => code),
    );
    await until(() => hub.stats().pending === 2);
    handle.dispose();
    expect(await Promise.all(calls)).toEqual(['CLOSED', 'CLOSED']);
  });

  test('that releases its proxy is no longer listened to', async () => {
    const { remote, served } = client(testHub());
    expect(served.listenerCount('message')).toBe(1);
    remote[releaseProxy]();
    await expect.poll(() => served.listenerCount('message')).toBe(0);
  });

  test.each([
    [[{ type: 'HANDLER', name: 'money', value: 1 }], '"money"'],
    [[{ type: 'HANDLER', name: 'point', value: null }], 'null'],
    [[null], 'Malformed'],
    ['text', 'Malformed'],
  ])('whose arguments cannot be read has just that call rejected: %j', async (argumentList, words) => {
    const hub = testHub();
    hub.register('api', { echo: (value) => value });
    const { remote, port } = client(hub);
    port.postMessage({ id: 'bad', type: 'APPLY', path: ['echo'], argumentList });
    const answer = await nextMessage(port);
    expect([answer.id, answer.name, answer.value.value.message]).toEqual([
      'bad',
      'throw',
      expect.stringContaining(words),
    ]);
    expect((await remote.echo(new Point(3, 4))).norm()).toBe(5);
  });

  test.each([
    ['hub', 'one'],
    ['spoke', 'one'],
    ['spoke', 'all'],
  ])('is refused a stream of a %s in mode %s, which is ended and frees its slot', async (place, mode) => {
    const hub = testHub();
    const owner = place === 'hub' ? hub : await testSpoke(hub);
    let cancelled = 0;
    const api = { watch: () => new ReadableStream({ cancel: () => void cancelled++ }), ping: () => 'pong' };
    await owner.register('api', api, { concurrency: 1 }).ready;
    const { remote } = client(hub, { mode });
    await expect(remote.watch()).rejects.toThrow('api.watch returned a stream');
    expect([[await remote.ping()].flat(), cancelled, hub.stats().pending]).toEqual([['pong'], 1, 0]);
  });

  test.each([transfer, Comlink.transfer])('gets a stream that is marked to be moved', async (mark) => {
    const hub = testHub();
    const stream = ReadableStream.from(['chunk']);
    hub.register('api', { open: () => mark(stream, [stream]) });
    expect((await (await client(hub).remote.open()).getReader().read()).value).toBe('chunk');
  });
});
