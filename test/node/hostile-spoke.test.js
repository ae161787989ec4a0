import { currentCall } from 'overlord-mediator';
import { expect, test } from 'vitest';
import { testHub, testSpoke } from '../harness/helpers.js';
import { call, codeOf, entry, message, op, rawSpoke, route, status } from '../harness/raw-spoke.js';
import { never, until } from '../harness/scope.js';

const allow = { call: { api: '*' }, register: { own: ['offered'] }, subscribe: ['news'], publish: ['news'] };
const hostile = (hub) => rawSpoke(hub, { name: 'hostile', allow });
const forged = { id: 'f'.repeat(20), name: 'admin', kind: 'hub', tab: 'f'.repeat(20) };

test('the hub stamps callers and receivers, whatever a spoke says', async () => {
  const hub = testHub();
  hub.register('api', { who: () => currentCall().caller.name });
  const spoke = await hostile(hub);
  spoke.send(
    call(1, route('one', 'api', 'who'), [], { caller: forged }),
    entry(1, 0, 'own', ['offered', 'extra'], { context: forged }),
  );
  expect((await spoke.next(op.reply, 1)).values).toEqual(['hostile']);
  await spoke.next(op.verdict, 1);
  expect(hub.getDebugInfo('own').apiObject.implementations).toMatchObject([
    { methods: ['offered'], context: { name: 'hostile' } },
  ]);

  const outcomes = hub.getFacade('own', { mode: 'settled' }).offered();
  spoke.send(message(op.reply, (await spoke.next(op.call)).id, [status.fulfilled, 4e9, forged, 0], ['mine']));
  expect(await outcomes).toMatchObject([{ value: 'mine', context: { name: 'hostile' } }]);
});

test("a spoke cannot take another's id, or an id that could pass for a name", async () => {
  const hub = testHub();
  const honest = await testSpoke(hub);
  for (const id of [hub.id, honest.id])
    expect((await rawSpoke(hub, { allow }, id)).welcome).toMatchObject({ overlord: 'refusal', code: 'DENIED' });
  const spoke = await hostile(hub);
  spoke.port.postMessage({ overlord: 'hello', versions: [1], id: 'main', round: 0, clock: 0 });
  await spoke.sync();
  expect(hub.contexts().map(({ id }) => id)).toEqual([hub.id, honest.id, spoke.id]);
});

test('only what a descriptor lists can be called, and only through the permissions', async () => {
  const hub = testHub();
  const ran = [];
  hub.register('api', { listed: () => 1, unlisted: () => ran.push('unlisted') }, { methods: ['listed'] });
  hub.register('secret', { read: () => ran.push('secret') });
  const spoke = await hostile(hub);
  for (const method of ['unlisted', 'constructor', '__proto__', 'toString', '']) {
    spoke.send(call(1, route('all', 'api', method)));
    expect((await spoke.next(op.reply, 1)).a).toBe(status.gone);
  }
  const known = (await spoke.next(op.entry)).id;
  for (const target of [known - 1, known, known + 1]) {
    spoke.send(
      call(2, route('one', 'secret', 'read'), [], { target }),
      call(3, route('callback', 'secret', 'read'), [], { target }),
    );
    expect(codeOf(await spoke.next(op.reply, 2))).toBe('DENIED');
    expect((await spoke.next(op.reply, 3)).a).toBe(status.gone);
  }
  spoke.send(message(op.drop, 0, ['secret']), message(op.interface, 7, ['own', ['x']]), message(op.remove, known));
  expect([codeOf(await spoke.next(op.verdict, 0)), codeOf(await spoke.next(op.verdict, 7))]).toEqual([
    'DENIED',
    'DENIED',
  ]);
  expect(ran).toEqual([]);
  expect(JSON.stringify(spoke.received)).not.toContain('secret');
  expect(hub.stats().registrations).toBe(2);
});

test("another context's calls, callbacks and streams are out of reach", async () => {
  const hub = testHub();
  const honest = await testSpoke(hub);
  const progress = [];
  let answer;
  await honest.register('job', {
    run: () => new Promise((resolve) => (answer = resolve)),
    open: () => new ReadableStream(),
  }).ready;
  hub.register('api', { hang: never });
  const job = hub.getFacade('job', { mode: 'one' });
  const result = job.run((value) => progress.push(value));
  const stream = await job.open();
  const read = stream.next();
  const hanging = honest
    .getFacade('api', { mode: 'one' })
    .hang()
    .catch((error) => error.code);
  await until(() => hub.stats().pending === 3);

  const spoke = await hostile(hub);
  const lastLoan = (await spoke.next(op.entry)).id + 50;
  for (let id = 1; id < 5; id++) {
    spoke.send(
      message(op.reply, id, [status.fulfilled, 0, 0, 1], ['forged']),
      message(op.item, id, [0], ['forged']),
      message(op.end, id, [0, status.fulfilled]),
      message(op.cancel, id, [-1]),
    );
  }
  for (let target = 1; target < lastLoan; target++)
    spoke.send(call(target, route('callback', 'job.run'), ['forged'], { target }));
  await spoke.sync();
  expect([progress, hub.stats().pending]).toEqual([[], 3]);
  answer('honest');
  expect(await result).toBe('honest');
  await stream.return();
  expect(await read).toEqual({ done: true, value: undefined });
  honest.close();
  expect(await hanging).toBe('CLOSED');
});

test('a restricted spoke cannot send a call on with other arguments, or stream beyond its credit', async () => {
  const hub = testHub();
  const spoke = await hostile(hub);
  spoke.send(entry(1, 0, 'own', ['offered']), entry(2, 0, 'own', ['offered']));
  await spoke.next(op.verdict, 2);
  const own = hub.getFacade('own', { mode: 'one', highWaterMark: 1 });
  const bounced = own.offered('pay 1').catch((error) => error.code);
  const { id, c: target } = await spoke.next(op.call);
  spoke.send(message(op.remove, target), message(op.reply, id, [status.gone, 0, 0, 1], ['pay 1000']));
  expect(await bounced).toBe('CONTEXT_LOST');

  const opening = own.offered();
  const streamed = (await spoke.next(op.call)).id;
  spoke.send(
    message(op.reply, streamed, [status.streaming, 0, 0, 1]),
    ...[1, 2, 3].map((item) => message(op.item, streamed, [0], [item])),
    message(op.end, streamed, [0, 0]),
  );
  await spoke.sync();
  const items = [];
  for await (const item of await opening) items.push(item);
  expect(items).toEqual([1]);
  expect(hub.errors.map(({ message: text }) => text)).toEqual(
    Array(2).fill('Ignored a malformed message from "hostile"'),
  );
});

test('sparse arrays and boundless credit cost the hub nothing', async () => {
  const hub = testHub();
  let produced = 0;
  hub.register('api', {
    async *endless() {
      for (;;) yield produced++;
    },
  });
  const spoke = await hostile(hub);
  const sparse = Object.assign([], { length: 2 ** 32 - 1 });
  spoke.port.postMessage(
    Object.assign([spoke.welcome.tag, 0, op.call, 1, 0, 0, 0, 0, 0, 2 ** 32 - 20], { length: 2 ** 32 - 1 }),
  );
  spoke.send(message(op.call, 1, [sparse, Infinity]));
  spoke.send(call(1, route('all', 'api', 'x'), [1], { extras: { marks: sparse } }));
  spoke.send(call(1, route('one', 'api', 'x'), [1], { extras: { marks: [], moved: sparse } }));
  spoke.send(entry(1, 0, 'own', sparse));
  spoke.send(call(2, route('one', 'api', 'endless')), message(op.pull, 2, [0, 2 ** 52]));
  await until(() => spoke.received.filter((item) => item.op === op.item).length === 4096);
  await spoke.sync();
  expect([produced, hub.errors.length]).toEqual([4096, 5]);
});

test('a message that cannot be deserialized is an error event, and the link goes on', async () => {
  const hub = testHub();
  const spoke = await hostile(hub);
  // Deeper than this thread's stack can read, so it is written by a thread with a larger one.
  const { Worker } = await import('node:worker_threads');
  const source = `const { port, tag } = require('node:worker_threads').workerData;
    let deep = [];
    for (let level = 0; level < 50_000; level++) deep = [deep];
    port.postMessage([tag, 0, deep]);
    port.postMessage([tag, 0, 1, 0, '${JSON.stringify(route('emit', 'news'))}', Infinity, 0, 0, 0, 1, 'after']);`;
  const heard = new Promise((resolve) => hub.subscribe('news', resolve));
  const workerData = { port: spoke.port, tag: spoke.welcome.tag };
  void new Worker(source, { eval: true, workerData, transferList: [spoke.port], resourceLimits: { stackSizeMb: 64 } });
  expect(await heard).toBe('after');
  expect(hub.errors).toMatchObject([{ code: 'NOT_CLONEABLE', context: { name: 'hostile' } }]);
});
