import { pathToFileURL } from 'node:url';
import { connect, transfer } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findRelease } from '../../scripts/released.js';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { call, codeOf, entry, op, openChild, rawChild, rawSpoke, route } from '../harness/raw-spoke.js';
import { expectCode, never, until } from '../harness/scope.js';

function errorsOf(mediator) {
  const codes = [];
  mediator.on('error', ({ code }) => codes.push(code));
  return codes;
}

function startChild(parent, options) {
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  return Object.assign(spoke, { errors: errorsOf(spoke), handle: attachChild(parent, port1, options) });
}

async function testChild(parent, options) {
  const child = startChild(parent, options);
  await Promise.all([child.handle.ready, child.ready]);
  return child;
}

test('on a hub it is attach', async () => {
  const hub = testHub();
  const { id } = await testChild(hub, { name: 'plain' });
  expect(hub.contexts()[1]).toEqual({ id, name: 'plain', kind: 'port', tab: hub.id });
});

test('bad arguments throw, and an aborted signal sets nothing up', async () => {
  const parent = await testSpoke(testHub());
  const { port1 } = testChannel();
  await expectCode(() => attachChild({}, port1), 'INVALID_ARGUMENT', 'first argument');
  await expectCode(() => attachChild(parent, {}), 'INVALID_ARGUMENT', 'target');
  await expectCode(() => attachChild(parent, port1, { allow: { children: 1 } }), 'INVALID_ARGUMENT', 'children');
  await expectCode(() => attachChild(parent, port1, { origin: '*' }), 'INVALID_ARGUMENT', 'allow');
  await expectCode(attachChild(parent, port1, { signal: AbortSignal.abort() }).ready, 'CLOSED');
  const { ready } = attachChild(parent, port1);
  await expectCode(() => attachChild(parent, port1), 'INVALID_ARGUMENT', 'attached already');
  parent.close();
  await expectCode(ready, 'CLOSED');
});

test('children go 8 levels deep, where buffers still move', async () => {
  const hub = testHub();
  let last = await testSpoke(hub, { name: 'top' });
  for (let level = 1; level <= 8; level++) last = await testChild(last, { name: `${level}` });
  expect(hub.contexts().at(-1).name).toBe('top/1/2/3/4/5/6/7/8');
  await last.register('deep', { echo: (port) => transfer(port, [port]) }).ready;
  const { port1, port2 } = testChannel();
  const returned = await hub.getFacade('deep', { mode: 'one' }).echo(transfer(port2, [port2]));
  port1.postMessage('through');
  expect(await new Promise((resolve) => returned.once('message', resolve))).toBe('through');
  const tooDeep = startChild(last);
  await expectCode(tooDeep.handle.ready, 'LIMIT_EXCEEDED');
  await expectCode(tooDeep.ready, 'LIMIT_EXCEEDED');
  expect(last.errors).toEqual(['LIMIT_EXCEEDED']);
});

test("it waits for its parent's connection, and gets all that was sent before a cut-off", async () => {
  const hub = testHub();
  const { port1, port2 } = testChannel();
  const parent = connect({ to: port2 });
  onTestFinished(() => parent.close());
  const child = startChild(parent);
  const heard = [];
  child.subscribe('news', (value) => heard.push(value));
  child.on('disconnect', () => heard.push('disconnect'));
  const attachment = hub.attach(port1);
  await child.handle.ready;
  for (const value of [1, 2, 3]) hub.emit('news', value);
  attachment.dispose();
  await expect.poll(() => heard).toEqual([1, 2, 3, 'disconnect']);
});

test('a restricted parent needs children, and a child can only narrow its rights', async () => {
  const hub = testHub();
  hub.register('api', { both: () => 1, outer: () => 2, inner: () => 3 });
  const barred = await testSpoke(hub, { allow: {} });
  const errors = errorsOf(barred);
  await expectCode(startChild(barred).handle.ready, 'DENIED', 'allow.children');
  expect(errors).toEqual(['DENIED']);

  const parent = await testSpoke(hub, { allow: { call: { api: ['both', 'outer'] }, children: true } });
  const child = await testChild(parent, { allow: { call: { api: ['both', 'inner'] }, publish: ['**'] } });
  const api = child.getFacade('api');
  expect(Object.keys(api)).toEqual(['both']);
  expect(await api.both()).toEqual([1]);
  for (const work of [api.outer(), api.inner(), child.publish('news'), startChild(child).handle.ready]) {
    await expectCode(work, 'DENIED');
  }
  const heir = await testChild(parent, { allow: 'all' });
  expect(await heir.getFacade('api').outer()).toEqual([2]);
  await expectCode(heir.defineInterface('other', ['run']), 'DENIED');
});

test('a family shares the limits of its outermost attachment, and gets back what a child held', async () => {
  const hub = testHub({ limits: { entries: 3, pending: 2 } });
  hub.register('api', { hang: never });
  const parent = await testSpoke(hub);
  errorsOf(parent);
  const child = await testChild(parent);
  await child.subscribe('a', () => {}).ready;
  const publish = Array.from({ length: 150 }, (_, index) => `topic:${index}`);
  await expectCode(startChild(parent, { allow: { publish } }).handle.ready, 'LIMIT_EXCEEDED');
  await parent.subscribe('b', () => {}).ready;
  await expectCode(startChild(parent).handle.ready, 'LIMIT_EXCEEDED');
  for (const caller of [parent, child]) caller.getFacade('api').hang().catch(String);
  await until(() => hub.stats().pending === 2);
  await expectCode(child.getFacade('api').hang(), 'LIMIT_EXCEEDED');
  child.handle.dispose();
  await testChild(parent, { allow: { publish } });
});

const release = findRelease();
test.skipIf(!release)('the released hub is too old for children', async () => {
  const hub = (await import(pathToFileURL(`${release.dist}/index.js`).href)).createHub();
  onTestFinished(() => hub.close());
  const parent = await testSpoke(hub);
  errorsOf(parent);
  await expectCode(startChild(parent).handle.ready, 'VERSION_MISMATCH');
});

describe('a guest that writes its own messages', () => {
  const allow = { call: { api: ['open'] }, children: true };

  test('gains no right, name or origin through a child', async () => {
    const hub = testHub();
    const calls = [];
    hub.register('api', { open: () => calls.push('open'), secret: () => calls.push('secret') });
    const guest = await rawSpoke(hub, { name: 'guest', allow });
    const claims = { name: 'main', origin: 'https://bank.example', allow: 'all', parent: hub.id, clientId: 'x' };
    const child = await rawChild(guest, 1, claims);
    expect(hub.contexts()[2]).toEqual({
      id: child.id,
      name: 'guest/main',
      kind: 'worker',
      tab: hub.id,
      parent: guest.id,
    });
    child.send(
      call(1, route('all', 'api', 'secret')),
      call(2, route('all', 'api', 'open')),
      entry(1, 0, 'own', ['run']),
    );
    await guest.sync();
    expect(calls).toEqual(['open']);
    expect(Object.keys(hub.getFacade('own'))).toEqual([]);
  });

  test("cannot give a child the kind hub, a long name or another context's id", async () => {
    const hub = testHub({ limits: { nameLength: 20 } });
    const guest = await rawSpoke(hub, { allow });
    guest.send(openChild(1, { kind: 'hub' }), openChild(2, { name: 'n'.repeat(21) }));
    expect((await guest.next(op.child, 1)).a).toBe(3);
    expect(codeOf(await guest.next(op.child, 2))).toBe('LIMIT_EXCEEDED');
    expect((await rawChild(guest, 3, {}, hub.id)).greeting.code).toBe('DENIED');
    expect(hub.contexts()).toHaveLength(2);
  });

  test('is charged for children that never say hello', async () => {
    const guest = await rawSpoke(testHub({ limits: { entries: 2 } }), { allow });
    guest.send(openChild(1), openChild(2), openChild(3));
    expect(codeOf(await guest.next(op.child, 3))).toBe('LIMIT_EXCEEDED');
  });
});
