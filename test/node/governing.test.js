import { connect, remote } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { createPool } from 'overlord-mediator/pool';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { testChannel, testHub } from '../harness/helpers.js';
import { call, codeOf, entry, op, rawSpoke, route } from '../harness/raw-spoke.js';
import { expectCode, failureOf, never, until } from '../harness/scope.js';

const one = (mediator, name, options) => mediator.getFacade(name, { mode: 'one', ...options });
const codesOf = async (calls) => (await Promise.allSettled(calls)).map(({ reason }) => reason?.code ?? 'done');

async function guestOf(hub, options) {
  const { port1, port2 } = testChannel();
  const join = () => {
    const spoke = connect({ to: port2 });
    const errors = [];
    spoke.on('error', (error) => errors.push(error.code));
    onTestFinished(() => spoke.close());
    return Object.assign(spoke, { errors, attachment, join });
  };
  const attachment = hub.attach(port1, options);
  const spoke = join();
  await spoke.ready;
  return spoke;
}

test('a wrong attachment, permission or limit is named, and changes nothing', async () => {
  const hub = testHub();
  hub.register('doc', { read: () => 'text' });
  const [guest, trusted] = [await guestOf(hub, { allow: { call: { doc: '*' } } }), await guestOf(hub)];
  const misuses = [
    [() => hub.setAllow(trusted.attachment, {}), 'all rights'],
    [() => hub.setAllow(guest.attachment, 'all'), 'allow'],
    [() => hub.setAllow(guest.attachment), 'allow'],
    [() => hub.setAllow(guest.attachment, { meta: 'token' }), 'allow.meta'],
    [
      () =>
        hub.setAllow(
          hub.subscribe('topic', () => {}),
          {},
        ),
      'setAllow',
    ],
    [() => testHub().setAllow(guest.attachment, {}), 'setAllow'],
    [() => testHub({ limits: { rate: 0 } }), 'limits.rate'],
    [() => hub.attach(testChannel().port1, { limits: { burst: 0.5 } }), 'limits.burst'],
    [() => attachChild(trusted, testChannel().port1, { limits: {} }), 'limits'],
  ];
  for (const [misuse, name] of misuses) await expectCode(misuse, 'INVALID_ARGUMENT', name);
  expect(await one(guest, 'doc').read()).toBe('text');
});

test('new rights hold after a reload, and references and retained messages stay', async () => {
  const hub = testHub();
  hub.register('doc', { open: () => remote({ read: () => 'text' }), write: () => 'written' });
  const guest = await guestOf(hub, { allow: { call: { doc: ['open'] }, publish: ['theme'] } });
  const file = await one(guest, 'doc').open();
  await guest.publish({ topic: 'theme', retain: true }, 'dark');
  hub.setAllow(guest.attachment, { call: { doc: ['write'] } });
  expect([await file.read(), await new Promise((resolve) => hub.subscribe('theme', resolve))]).toEqual([
    'text',
    'dark',
  ]);
  guest.close();
  const doc = one(guest.join(), 'doc');
  expect(await codesOf([doc.open(), doc.write()])).toEqual(['DENIED', 'done']);
});

test.each(['publish', 'subscribe'])(
  'a request that plain subscribers have ends when its caller loses allow.%s',
  async (lost) => {
    const hub = testHub();
    const allow = { request: ['user', 'page'], publish: ['user', 'page'], subscribe: ['user:**', 'page:**'] };
    const guest = await guestOf(hub, { allow });
    const asked = vi.fn();
    hub.subscribe('user page', asked);
    const requests = codesOf(['user', 'page'].map((topic) => guest.request(topic, 1, { timeout: 30_000 })));
    await until(() => asked.mock.calls.length === 2);
    hub.setAllow(guest.attachment, { ...allow, [lost]: allow[lost].slice(1) });
    for (const topic of ['user:1:done', 'page:1:done']) hub.emit(topic, 'answer');
    expect(await requests).toEqual(['DENIED', 'done']);
  },
);

test('a pattern that the guest has unsubscribed does not come back with its rights', async () => {
  const hub = testHub();
  const guest = await guestOf(hub, { allow: { subscribe: ['*'], respond: ['*'] } });
  await guest.subscribe('a b c', (topic) => topic).ready;
  hub.setAllow(guest.attachment, { subscribe: ['a'] });
  guest.unsubscribe('b');
  await failureOf(guest.publish('sync'));
  hub.setAllow(guest.attachment, { subscribe: ['*'], respond: ['*'] });
  expect(await Promise.all(['a', 'b', 'c'].map((topic) => hub.publish(topic)))).toEqual([['a'], [], ['c']]);
});

test("a spoke of an older revision is held to the new rights, and told of an entry's removal as an error", async () => {
  const hub = testHub();
  const old = await rawSpoke(hub, { allow: { register: { plugin: '*' }, call: { doc: '*' } } });
  old.send(entry(1, 0, 'plugin', ['run']));
  await old.next(op.verdict, 1);
  hub.setAllow(old.handle, {});
  old.send(call(1, route('all', 'doc', 'read'), []));
  expect([codeOf(await old.next(op.verdict, 0)), codeOf(await old.next(op.reply, 1))]).toEqual(['DENIED', 'DENIED']);
  expect(await hub.getFacade('plugin').run()).toEqual([]);
});

test("the hub checks the length of a guest's meta itself", async () => {
  const hub = testHub();
  const guest = await rawSpoke(hub);
  guest.send(call(1, route('all', 'doc', 'read'), [], { extras: { marks: [], meta: ['key', 'x'.repeat(9000)] } }));
  expect(codeOf(await guest.next(op.reply, 1))).toBe('LIMIT_EXCEEDED');
});

test("an attachment's limits stand over the hub's, key by key", async () => {
  const hub = testHub({ limits: { entries: 1, pending: 1 } });
  hub.register('doc', { hang: never });
  const guest = await guestOf(hub, { limits: { entries: 2 } });
  expect(await codesOf([1, 2, 3].map(() => guest.subscribe('topic', () => {}).ready))).toEqual([
    'done',
    'done',
    'LIMIT_EXCEEDED',
  ]);
  one(guest, 'doc')
    .hang()
    .catch(() => {});
  await expectCode(one(guest, 'doc').hang(), 'LIMIT_EXCEEDED', 'limits.pending');
});

test('rate counts every send but callbacks, refills with time, and leaves others and tabs alone', async () => {
  // With a fraction, a second later could round to just less than a second.
  let time = Math.ceil(performance.now());
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => time);
  onTestFinished(() => clock.mockRestore());
  const [hub, other] = [testHub({ limits: { rate: 2, burst: 4 } }), testHub()];
  hub.register('doc', { open: () => remote(() => {}), run: () => {} });
  hub.respond('ask', () => {});
  const [guest, quiet] = [await guestOf(hub), await guestOf(hub)];
  await guest.register('plugin', { report: (progress) => Promise.all([1, 2, 3, 4, 5].map(progress)) }).ready;
  await one(hub, 'plugin').report(() => {});
  const reference = await one(guest, 'doc').open();
  const sends = () => [reference(), guest.request('ask'), guest.publish('topic'), one(guest, 'doc').run()];
  expect(await codesOf(sends())).toEqual(['done', 'done', 'done', 'LIMIT_EXCEEDED']);
  for (let count = 0; count < 50; count++) guest.emit('topic');
  await expectCode(one(guest, 'doc').run(), 'LIMIT_EXCEEDED', 'limits.rate');
  expect([guest.errors, await codesOf([one(quiet, 'doc').run()])]).toEqual([['LIMIT_EXCEEDED'], ['done']]);
  time += 1000;
  expect(await codesOf(sends())).toEqual(['done', 'done', 'LIMIT_EXCEEDED', 'LIMIT_EXCEEDED']);
  clock.mockRestore();

  const options = { share: 'all', openChannel: inProcessChannels() };
  await Promise.all([hub, other].map((each) => joinTabs(each, options).ready));
  await Promise.all(Array.from({ length: 20 }, () => one(other, 'doc').run()));
});

test('undelivered tells of all that the hub refuses or gives up, and of nothing else', async () => {
  const hub = testHub();
  const told = [];
  hub.on('undelivered', ({ kind, name, from, reason }) => told.push([kind, name, from.name, reason.code].join(' ')));
  hub.defineInterface('strict', ['a', 'b']);
  hub.register('doc', {
    fail: () =>
      hub
        .getFacade('strict')
        .a()
        .then(() => JSON.parse('{')),
    hang: never,
    open: () => remote({}),
  });
  const guest = await guestOf(hub, {
    name: 'guest',
    allow: { call: { doc: '*', nobody: '*' }, register: { strict: '*' } },
    limits: { entries: 0 },
  });
  const reason = await failureOf(hub.request('nobody', 1, { timeout: 1 }));
  const controller = new AbortController();
  const aborted = failureOf(one(hub, 'nobody', { signal: controller.signal }).run());
  controller.abort(reason);
  await aborted;
  await Promise.all([
    guest.getFacade('nobody').run(),
    codesOf([one(guest, 'doc').fail(), one(guest, 'doc', { timeout: 50 }).hang()]),
  ]);
  for (const attempt of [
    () => one(guest, 'nobody', { timeout: 20 }).run(),
    () => one(guest, 'secret').read(),
    () => one(guest, 'doc').open(),
    () => guest.publish('topic'),
    () => (guest.emit('topic'), guest.subscribe('topic', () => {}).ready),
    () => guest.respond('ask', () => {}).ready,
    () => guest.register('strict', { a() {} }).ready,
    () => guest.defineInterface('doc', ['run']),
    () => hub.register('strict', { a() {} }),
  ])
    await failureOf(attempt);
  createPool(hub, 'jobs', () => inProcessWorker(() => JSON.parse('{')));
  await failureOf(one(hub, 'jobs').run());
  await until(() => told.length >= 12);
  expect(told).toEqual([
    'request nobody main NO_RECEIVER',
    'call nobody.run guest NO_RECEIVER',
    'call secret.read guest DENIED',
    'call doc.open guest LIMIT_EXCEEDED',
    'publish topic guest DENIED',
    'emit topic guest DENIED',
    'subscribe topic guest DENIED',
    'respond ask guest DENIED',
    'register strict guest INTERFACE_MISMATCH',
    'other doc guest DENIED',
    'register strict main INTERFACE_MISMATCH',
    'call jobs.run main CONNECT_FAILED',
  ]);
});
