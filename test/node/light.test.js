// What sets the light spoke apart. The contract suite covers what it shares with the full one.
import * as main from 'overlord-mediator';
import * as light from 'overlord-mediator/light';
import { attachChild } from 'overlord-mediator/nested';
import { createPool } from 'overlord-mediator/pool';
import { sharedState } from 'overlord-mediator/state';
import { inProcessWorker } from 'overlord-mediator/testing';
import { expect, test } from 'vitest';
import { testChannel, testHub, testLightSpoke } from '../harness/helpers.js';
import { Box, boxCodecs, collect, expectCode, failureOf, never, until } from '../harness/scope.js';

const one = (mediator, name, options) => mediator.getFacade(name, { mode: 'one', ...options });

test('its other exports are the very same as those of the main entry point', () => {
  const { connect, ...shared } = light;
  expect(Object.keys(shared)).toEqual(['MediatorError', 'PublicError', 'currentCall', 'transfer']);
  for (const value of Object.values(shared)) expect(Object.values(main)).toContain(value);
  expect(connect).not.toBe(main.connect);
});

test('a send to its own receiver goes through the hub: later, as a clone, and only with permission', async () => {
  const spoke = await testLightSpoke(testHub(), { allow: { register: { own: '*' }, call: { own: ['echo'] } } });
  await spoke.register('own', { echo: (value) => value, secret() {} }).ready;
  const own = one(spoke, 'own');
  const value = { a: 1 };
  const echoed = await own.echo(value);
  expect([echoed, echoed === value, Object.keys(own), await own, JSON.stringify(own)]).toEqual([
    value,
    false,
    [],
    own,
    '{}',
  ]);
  await expectCode(own.secret(), 'DENIED');
});

test('what it lacks is named, with the way out', async () => {
  const hub = testHub({ codecs: boxCodecs });
  const spoke = await testLightSpoke(hub);
  await spoke.register('api', { take() {} }).ready;
  const words = ['overlord-mediator/light', 'use the full connect'];
  for (const value of [main.remote({}), new Box(1)])
    await expectCode(one(hub, 'api').take(value), 'NOT_CLONEABLE', ...words);
  for (const target of [() => {}, { run() {} }])
    await expectCode(one(spoke, 'api').take(main.remote(target)), 'NOT_CLONEABLE', ...words);
  const misuses = [
    () => spoke.getFacade('api', { mode: 'each' }),
    () => light.connect({ to: testChannel().port1, codecs: {} }),
    () => attachChild(spoke, testChannel().port1),
    () => sharedState(spoke, 'count', 0),
  ];
  for (const misuse of misuses) await expectCode(misuse, 'INVALID_ARGUMENT', ...words);
});

test('it gathers as each mode says, and with nobody there nothing runs later', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  for (const run of [() => JSON.parse('{'), () => 'second', never])
    hub.register('api', { run, fail: () => JSON.parse('{') });
  expect(await spoke.getFacade('api', { timeout: 100 }).run()).toEqual(['second']);
  expect(spoke.errors).toEqual([undefined, 'TIMEOUT']);
  expect(await spoke.getFacade('api', { mode: 'first' }).run()).toBe('second');
  expect((await failureOf(spoke.getFacade('api', { mode: 'first' }).fail())).errors).toHaveLength(3);
  await expectCode(one(spoke, 'nobody', { timeout: 20 }).run(), 'NO_RECEIVER');
  await expectCode(one(spoke, 'api').run([Symbol('no')]), 'NOT_CLONEABLE', 'args[0][0]');
  expect([await spoke.getFacade('nobody').run(), spoke.stats().pending, hub.stats().pending]).toEqual([[], 0, 0]);
});

test('after a cut-off its entries return, a call with retries is sent again, and a retained message is not', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  const heard = [];
  hub.emit({ topic: 'theme', retain: true }, 'dark');
  await spoke.subscribe('theme', (theme) => heard.push(theme)).ready;
  let runs = 0;
  hub.register('api', { run: (value) => (++runs <= 2 ? never() : value) });
  const value = { step: 1 };
  const [retried, lost] = [one(spoke, 'api', { retries: 1 }).run(value), failureOf(one(spoke, 'api').run())];
  value.step = 2;
  await until(() => runs === 2);
  spoke.attachment.dispose();
  expect((await lost).code).toBe('CONTEXT_LOST');
  await spoke.reattach().ready;
  await hub.publish('theme', 'light');
  expect([await retried, heard]).toEqual([{ step: 1 }, ['dark', 'light']]);
});

test('work that is left from before a cut-off keeps its slot', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  const [started, finishers] = [[], []];
  const run = (job) => new Promise((resolve) => started.push(job) && finishers.push(() => resolve(job)));
  await spoke.register('api', { run }, { concurrency: 1 }).ready;
  await spoke.register('other', { ping() {} }).ready;
  const lost = failureOf(one(hub, 'api').run('old'));
  await until(() => started.length === 1);
  spoke.attachment.dispose();
  await spoke.reattach().ready;

  const controller = new AbortController();
  const cancelled = failureOf(one(hub, 'api', { signal: controller.signal }).run('cancelled'));
  const next = one(hub, 'api').run('next');
  controller.abort('no need');
  await one(hub, 'other').ping();
  expect([(await lost).code, await cancelled, started]).toEqual(['CONTEXT_LOST', 'no need', ['old']]);
  finishers[0]();
  await until(() => started.length === 2);
  finishers[1]();
  expect([await next, started]).toEqual(['next', ['old', 'next']]);
});

test('a cut-off during the use of a callback settles every call, and reports nothing', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  hub.register('api', { hang: never });
  const calls = [];
  const run = (callback) => {
    const used = callback();
    calls.push(failureOf(one(spoke, 'api').hang()));
    return used;
  };
  await spoke.register('job', { run }).ready;
  calls.push(failureOf(one(hub, 'job').run(never)));
  await until(() => calls.length === 2);
  spoke.attachment.dispose();
  expect((await Promise.all(calls)).map(({ code }) => code)).toEqual(['CONTEXT_LOST', 'CONTEXT_LOST']);
  expect([spoke.errors, spoke.stats().pending]).toEqual([[], 0]);
});

test('as a producer it stays within highWaterMark and ends on break, and close rejects what is pending', async () => {
  const hub = testHub();
  const spoke = await testLightSpoke(hub);
  const log = [];
  await spoke.register('api', {
    async *count() {
      try {
        for (;;) yield log.push('item');
      } finally {
        log.push('ended');
      }
    },
  }).ready;
  for await (const number of await one(hub, 'api', { highWaterMark: 2 }).count()) if (number === 3) break;
  await until(() => log.at(-1) === 'ended');
  expect(log.length).toBeLessThan(8);
  hub.register('slow', {
    hang: never,
    async *stream() {
      yield await never();
    },
  });
  const pending = [collect(await one(spoke, 'slow').stream()), one(spoke, 'slow').hang()];
  spoke.close();
  await Promise.all([...pending, spoke.request('late')].map((call) => expectCode(call, 'CLOSED')));
  expect(spoke.stats()).toEqual({ pending: 0, registrations: 0, subscriptions: 0 });
});

test('a stream whose error cannot be cloned ends with NOT_CLONEABLE', async () => {
  const hub = testHub();
  const uncloneable = { retry() {} };
  const stream = () => new ReadableStream({ start: (controller) => controller.error(uncloneable) });
  await (await testLightSpoke(hub)).register('api', { stream }).ready;
  await expectCode(collect(await one(hub, 'api').stream()), 'NOT_CLONEABLE', 'error.retry');
});

test("it serves as a pool's member, with meta and signals, and frees its slot when a cancelled job stops", async () => {
  const hub = testHub();
  const jobs = {
    read: () => light.currentCall().meta,
    obey: () => new Promise((resolve) => light.currentCall().signal.addEventListener('abort', resolve)),
  };
  let spawned = 0;
  await createPool(
    hub,
    'jobs',
    () => (spawned++, inProcessWorker((to) => light.connect({ to }).register('jobs', jobs))),
    { max: 1, killAfter: 20_000 },
  ).ready;
  await expectCode(one(hub, 'jobs', { timeout: 20 }).obey(), 'TIMEOUT');
  expect([await one(hub, 'jobs', { meta: { a: 'b' } }).read(), spawned]).toEqual([{ a: 'b' }, 1]);
});

test('terminating its in-process worker aborts the work that it has under way', async () => {
  const hub = testHub();
  const signals = [];
  const hang = () => (signals.push(light.currentCall().signal), never());
  const worker = inProcessWorker((to) => light.connect({ to }).register('api', { hang }));
  hub.attach(worker);
  const call = one(hub, 'api').hang();
  await until(() => signals.length === 1);
  worker.terminate();
  await expectCode(call, 'CONTEXT_LOST');
  await until(() => signals[0].aborted);
});
