// What exposeToComlink offers, and the references that it passes on, with the real package as the client.
import { Worker } from 'node:worker_threads';
import { createEndpoint, releaseProxy, wrap } from 'comlink';
import { remote } from 'overlord-mediator';
import { exposeToComlink } from 'overlord-mediator/comlink';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { expectCode, until } from '../harness/scope.js';

function client(mediator, options) {
  const { port1, port2 } = testChannel();
  return { handle: exposeToComlink(mediator, 'files', port1, options), files: wrap(port2) };
}

test('methods narrows what a client can call, and bare makes one of them the proxy itself', async () => {
  const hub = testHub();
  hub.register('files', { count: () => 3, 'trash.empty': () => 'emptied', erase: () => 'erased' });
  const { files } = client(hub, { methods: ['count', 'trash.empty'] });
  const { files: count } = client(hub, { methods: ['count'], bare: true });
  expect([await files.count(), await files.trash.empty(), await count()]).toEqual([3, 'emptied', 3]);
  for (const attempt of [() => files.erase(), () => files(), () => count.count()])
    await expect(attempt()).rejects.toThrow('Only the methods of "files"');
  await expectCode(() => client(hub, { bare: true }), 'INVALID_ARGUMENT', 'bare');
  await expectCode(() => client(hub, { methods: 'count' }), 'INVALID_ARGUMENT', 'methods');
});

describe.each(["the bridge's context", 'another context'])('a reference of %s', (place) => {
  async function setUp() {
    const hub = testHub();
    const owner = place === 'another context' ? await testSpoke(hub) : hub;
    const closed = [];
    const open = (name) =>
      remote(
        { name: () => name, cursor: () => remote(() => `in ${name}`, { onRelease: () => closed.push('cursor') }) },
        { onRelease: () => closed.push(name) },
      );
    const shared = open('shared');
    const late = [];
    const api = {
      open,
      shared: () => shared,
      nested: () => ({ file: open('nested') }),
      late: () => new Promise((resolve) => late.push(() => resolve(open('late')))),
    };
    await owner.register('files', api).ready;
    const expectClosed = async (...names) => {
      await until(() => closed.length >= names.length);
      expect(closed.toSorted((a, b) => a.localeCompare(b))).toEqual(names);
    };
    return { hub, late, expectClosed, ...client(hub) };
  }

  test('arrives as a proxy of its methods, which outlives the proxy that gave it', async () => {
    const { hub, files, expectClosed } = await setUp();
    const file = await files.open('a');
    files[releaseProxy]();
    const cursor = await file.cursor();
    await expect(file.name.constructor('return 1')).rejects.toThrow('Only the methods of "files.open()"');
    await expect(file.toString()).rejects.toThrow('Only the methods');
    expect(await file.name()).toBe('a');
    file[releaseProxy]();
    await expectClosed('a');
    expect(await cursor()).toBe('in a');
    cursor[releaseProxy]();
    await expectClosed('a', 'cursor');
    expect(hub.stats().references).toBeUndefined();
  });

  test('is held until the last of its proxies is released', async () => {
    const { files, expectClosed } = await setUp();
    const [first, second] = [await files.shared(), await files.shared()];
    const third = wrap(await second[createEndpoint]());
    for (const proxy of [first, second, await files.open('a')]) proxy[releaseProxy]();
    await expectClosed('a');
    expect(await third.name()).toBe('shared');
    third[releaseProxy]();
    await expectClosed('a', 'shared');
  });

  test('is released when the bridge is disposed, also if it comes later', async () => {
    const { files, handle, late, expectClosed } = await setUp();
    await files.open('a');
    const unanswered = expect(files.late()).rejects.toMatchObject({ code: 'CLOSED' });
    await until(() => late.length > 0);
    handle.dispose();
    late[0]();
    await unanswered;
    await expectClosed('a', 'late');
  });

  test('is refused and released inside other data', async () => {
    const { files, expectClosed } = await setUp();
    await expect(files.nested()).rejects.toMatchObject({ cause: expect.stringContaining('only as a whole result') });
    await expectClosed('nested');
  });

  test("is released by Comlink's garbage collection, and with its client", async () => {
    const { hub, expectClosed } = await setUp();
    const worker = new Worker(new URL('../fixtures/comlink-client.js', import.meta.url));
    onTestFinished(() => worker.terminate());
    exposeToComlink(hub, 'files', worker);
    await expectClosed('dropped');
    await worker.terminate();
    await expectClosed('dropped', 'kept');
  });
});
