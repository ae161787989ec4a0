import { Worker } from 'node:worker_threads';
import { proxy, wrap } from 'comlink';
import { exposeToComlink, registerComlink } from 'overlord-mediator/comlink';
import { expect, onTestFinished, test } from 'vitest';
import { reactive } from 'vue';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { expectCode, never } from '../harness/scope.js';

function adopt(mediator, options) {
  const worker = new Worker(new URL('../fixtures/comlink-worker.js', import.meta.url));
  onTestFinished(() => worker.terminate());
  const handle = registerComlink(mediator, 'old', worker, {
    methods: ['echo', 'ran', 'thread', 'fail', 'step'],
    ...options,
  });
  return { worker, handle };
}

test('calls wait for expose, as of their time, and one that expires meanwhile never runs', async () => {
  const hub = testHub();
  adopt(hub);
  const old = hub.getFacade('old', { mode: 'one' });
  const expired = expectCode(hub.getFacade('old', { mode: 'one', timeout: 5 }).echo('expired'), 'TIMEOUT');
  const value = { step: 1 };
  const early = old.echo(value);
  value.step++;
  await expired;
  expect(await early).toEqual({ step: 1 });
  expect(await old.ran()).toEqual([{ step: 1 }]);
  await expect(old.fail()).rejects.toMatchObject({ name: 'SyntaxError' });
  expect(await old.echo(reactive({ list: [1] }))).toEqual({ list: [1] });
  await expectCode(old.echo({ user: { save() {} } }), 'NOT_CLONEABLE', 'args[0].user.save');
});

test('workers gain fan-out and pooling, from any context, and a job moves with retries', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  const [first, second] = [adopt(hub, { concurrency: 1 }), adopt(hub, { concurrency: 1 })].map(({ worker }) => worker);
  expect(await spoke.getFacade('old').thread()).toEqual([first.threadId, second.threadId]);
  expect(await hub.getFacade('old').step(proxy((thread) => -thread))).toEqual([-first.threadId, -second.threadId]);
  const doomed = first.threadId;
  const onStep = (thread) => (thread === doomed ? first.terminate().then(never) : thread);
  expect(await spoke.getFacade('old', { mode: 'one', retries: 1 }).step(onStep)).toBe(second.threadId);
  await expectCode(
    hub.getFacade('old', { mode: 'one' }).step(() => second.terminate().then(never)),
    'CONTEXT_LOST',
    'old.step',
  );
  expect(hub.stats().registrations).toBe(0);
});

test('disposing lets calls under way finish, and leaves no listener on the worker', async () => {
  const hub = testHub();
  const { worker, handle } = adopt(hub);
  const call = hub.getFacade('old').echo(1);
  handle.dispose();
  expect(await call).toEqual([1]);
  expect([worker.listenerCount('message'), await hub.getFacade('old').echo(1)]).toEqual([0, []]);
  await expectCode(() => registerComlink(hub, 'old', worker, {}), 'INVALID_ARGUMENT', 'methods');
});

test('an unchanged client calls a facade, with callbacks and errors, and nothing but its methods', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  await spoke.register('math', {
    double: (number) => number * 2,
    apply: (work) => work(20),
    fail: () => JSON.parse('{'),
  }).ready;
  const client = (options) => {
    const { port1, port2 } = testChannel();
    exposeToComlink(hub, 'math', port1, options);
    return wrap(port2);
  };
  const math = client();
  expect([
    await math.double(2),
    await math.apply(proxy((number) => number + 1)),
    await client({ mode: 'all' }).double(2),
  ]).toEqual([4, 21, [4]]);
  await expect(math.fail()).rejects.toMatchObject({ name: 'SyntaxError' });
  await expect(math.double.constructor('return 1')).rejects.toThrow('Only the methods of "math"');
});
