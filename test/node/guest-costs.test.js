// What a guest sends costs the hub time and memory in proportion to its bytes, and uses up nobody else's limits.
import { serialize } from 'node:v8';
import fc from 'fast-check';
import { connect } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels } from 'overlord-mediator/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runScript, testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { call, message, op, rawSpoke, route } from '../harness/raw-spoke.js';
import { collect, failureOf, never, until } from '../harness/scope.js';

const isMalformed = ({ message: text }) => text.includes('malformed');

describe('the cost of a batch', () => {
  test('a sparse batch that claims many values is malformed at its first hole', async () => {
    const hub = testHub();
    const guest = await rawSpoke(hub, { allow: {} });
    const batch = [guest.welcome.tag, 0];
    for (let id = 1; id <= 1000; id++) {
      batch.push(...call(id, route('all', 'api', 'run'), []).with(-1, 65_535));
      batch.length += 65_535;
    }
    guest.port.postMessage(batch);
    await guest.sync();
    expect(hub.errors.map(isMalformed)).toEqual([true]);
    expect(guest.received.filter((item) => item.op === op.reply)).toEqual([]);
  });

  const encoded = (fields) => ({ type: 'Error', name: 'Error', message: '', fields });
  const fieldsOf = (count, value) => Array.from({ length: count }, (_, index) => ({ key: `k${index}`, value }));
  const emit = (values, extras) => call(0, route('emit', 'news'), values, { extras });
  const large = {
    list: (size) => Array.from({ length: size }, (_, index) => index),
    text: (size) => ({ text: 'x'.repeat(size * 8) }),
    buffer: (size) => new ArrayBuffer(size * 8),
    map: (size) => new Map(Array.from({ length: size }, (_, index) => [index, index])),
    error: (size) => ({ error: new Error('x'.repeat(size * 8)) }),
  };
  /** Ways to use one large value many times, while sending it once. */
  const repeats = {
    'in each message': (value, times) => Array.from({ length: times }, () => emit([value])),
    'wrapped in each message': (value, times) => Array.from({ length: times }, () => emit([{ value }])),
    'as each argument': (value, times) => [emit(Array.from({ length: times }, () => value))],
    'in each field of an error': (value, times) => [
      emit([0], { marks: [[0, 0, null, [encoded(fieldsOf(times, value))]]] }),
    ],
    'in the fields of many errors': (value, times) => {
      const fields = fieldsOf(times, value);
      return [emit([0], { marks: [[0, 0, null, Array.from({ length: times }, () => encoded(fields))]] })];
    },
  };

  test('however a guest repeats a large value, the hub clones and relays bytes in proportion to those sent', async () => {
    const hub = testHub();
    let relayed = 0;
    const listener = await rawSpoke(hub);
    listener.port.on('message', (data) => (relayed += serialize(data).length));
    listener.send(message(op.entry, 1, [{ kind: 2, names: ['news'], methods: [], concurrency: Infinity }]));
    const guest = await rawSpoke(hub, { allow: { publish: ['news'] } });
    const { structuredClone } = globalThis;
    vi.stubGlobal('structuredClone', (value, options) => {
      relayed += serialize(value).length;
      return structuredClone(value, options);
    });
    onTestFinished(() => vi.unstubAllGlobals());
    const cases = fc.tuple(
      fc.constantFrom(...Object.keys(large)),
      fc.constantFrom(...Object.keys(repeats)),
      fc.integer({ min: 2000, max: 6000 }),
      fc.integer({ min: 100, max: 400 }),
    );
    const property = fc.asyncProperty(cases, async ([kind, repeat, size, times]) => {
      const messages = repeats[repeat](large[kind](size), times);
      relayed = 0;
      guest.send(...messages);
      await guest.sync();
      await listener.sync();
      listener.received.length = 0;
      expect(relayed).toBeLessThan(60 * serialize(messages).length);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
    expect(hub.errors.every(isMalformed)).toBe(true);
  });

  test('a description that is left out of one message after another is not read again and again', async () => {
    const hub = testHub();
    const guest = await rawSpoke(hub, { allow: {} });
    const names = Array.from({ length: 5000 }, (_, index) => `topic-${index}`);
    const allFieldsOmitted = op.entry | 0x3f00;
    const again = Array.from({ length: 2000 }, (_, index) => [allFieldsOmitted, index + 2]);
    guest.send(message(op.entry, 1, [{ kind: 2, names, methods: [], concurrency: 1 }]), ...again);
    await guest.sync();
    expect(guest.received.filter((item) => item.op === op.verdict).length).toBeLessThan(25);
    expect(hub.errors.map(isMalformed)).toEqual([true]);
  });

  test("an honest guest's full batches are never taken for an attack", async () => {
    const hub = testHub();
    const topic = 't'.repeat(1000);
    const guest = await testSpoke(hub, { allow: { call: { api: '*' }, publish: [topic] } });
    hub.register('api', { size: (rows) => rows.length });
    const to = ['main', ...Array.from({ length: 200 }, (_, index) => `a-long-name-of-a-context-${index}`)];
    const rows = Array.from({ length: 20 }, () => ({ text: 'x'.repeat(40) }));
    const api = guest.getFacade('api', { mode: 'one', to });
    for (let count = 0; count < 600; count++) guest.clearRetained(topic);
    const sizes = await Promise.all(Array.from({ length: 600 }, () => api.size(rows)));
    expect([new Set(sizes), hub.errors]).toEqual([new Set([20]), []]);
  });
});

test('topics and patterns of many segments take memory in proportion to their names', async () => {
  const output = await runScript(
    `import { createHub } from 'overlord-mediator';
    const hub = createHub();
    const used = () => (gc(), process.memoryUsage().heapUsed);
    const before = used();
    for (let index = 0; index < 1000; index++) {
      // Names that differ only at their ends share the longest paths.
      for (const end of ['a', 'b']) hub.emit({ topic: String(index).padEnd(1023, ':') + end, retain: true });
      hub.subscribe([String(index).padEnd(1023, ':') + '*'.repeat(index % 2)], () => {});
    }
    console.log(used() - before, hub.stats().subscriptions);`,
    '--expose-gc',
  );
  expect(Number.parseInt(output)).toBeLessThan(3000 * 1024 * 12);
});

describe("another tab's holdings count for each attachment behind it", () => {
  async function twoTabs(limits) {
    const options = { share: 'all', openChannel: inProcessChannels() };
    const [hub, other] = [testHub({ limits }), testHub({ limits })];
    await Promise.all([hub, other].map((each) => joinTabs(each, options).ready));
    const allow = { subscribe: ['**'], publish: ['**'], request: ['**'], call: { api: '*' }, children: true };
    return { hub, other, guest: await testSpoke(hub, { allow }), friend: await testSpoke(hub) };
  }

  const fillers = {
    subscriptions: (guest, index) => guest.subscribe(`junk:${index}`, () => {}).ready,
    'retained messages': (guest, index) => guest.publish({ topic: `junk:${index}`, retain: true }),
  };
  test.each(Object.keys(fillers))("a guest's %s leave room for its hub and the other spokes", async (kind) => {
    const { hub, other, guest, friend } = await twoTabs({ entries: 5 });
    for (let index = 0; index < 5; index++) await fillers[kind](guest, index);
    hub.subscribe('logout', () => 'hub');
    await friend.subscribe('logout', () => 'friend').ready;
    hub.emit({ topic: 'theme', retain: true }, 'dark');
    expect(await new Promise((resolve) => other.subscribe('theme', resolve))).toBe('dark');
    expect(await other.publish('logout')).toEqual(['hub', 'friend']);
    expect([hub.errors, other.errors]).toEqual([[], []]);
  });

  test("a guest's pending calls and requests leave room too", async () => {
    const { hub, other, guest } = await twoTabs({ entries: 5, pending: 8 });
    let started = 0;
    other.subscribe('question', () => void started++);
    other.register('api', { hang: () => (started++, never()), echo: (value) => value });
    await hub.waitFor('api');
    for (let index = 0; index < 4; index++) {
      guest
        .getFacade('api')
        .hang()
        .catch(() => {});
      guest.request('question', index, { timeout: 30_000 }).catch(() => {});
    }
    await until(() => started === 8);
    hub.subscribe('logout', () => 'hub');
    const echoes = Array.from({ length: 8 }, (_, index) => hub.getFacade('api', { mode: 'one' }).echo(index));
    expect(await Promise.all(echoes)).toHaveLength(8);
    expect(await other.publish('logout')).toEqual(['hub']);
  });

  test('a guest and its children still share one limit there', async () => {
    const options = { share: 'all', openChannel: inProcessChannels() };
    const [hub, strict] = [testHub(), testHub({ limits: { entries: 1 } })];
    await Promise.all([hub, strict].map((each) => joinTabs(each, options).ready));
    const parent = await testSpoke(hub);
    const { port1, port2 } = testChannel();
    const child = connect({ to: port2 });
    onTestFinished(() => child.close());
    await attachChild(parent, port1).ready;
    for (const spoke of [parent, child]) await spoke.subscribe('news', () => {}).ready;
    await until(() => hub.errors.length > 0);
    expect(hub.errors.map(({ code }) => code)).toEqual(['LIMIT_EXCEEDED']);
  });
});

describe.each(['the hub', 'a spoke'])('an error of the library that escapes a receiver in %s', (place) => {
  async function setUp(allow) {
    const hub = testHub();
    const shell = place === 'the hub' ? hub : await testSpoke(hub, { name: 'shell' });
    const vault = await testSpoke(hub, { name: 'secret-worker' });
    vault.subscribe('secret-topic', () => Promise.reject(new Error('no')));
    await vault.register('secret-api', { secretMethod: never }).ready;
    const inner = shell.getFacade('secret-api', { mode: 'one', timeout: 20 });
    await shell.register('api', {
      missing: () => inner.other(),
      slow: () => inner.secretMethod(),
      uncloneable: () => inner.secretMethod(Symbol('no')),
      gathered: () => shell.publish('secret-topic'),
      async *stream() {
        yield await inner.secretMethod();
      },
    }).ready;
    const guest = await testSpoke(hub, { allow });
    const api = guest.getFacade('api', { mode: 'one' });
    return (method) => failureOf(async () => collect(await api[method]()));
  }
  const codes = {
    missing: 'TIMEOUT',
    slow: 'TIMEOUT',
    uncloneable: 'NOT_CLONEABLE',
    gathered: undefined,
    stream: 'TIMEOUT',
  };

  test('tells a restricted caller its code, and no inner name', async () => {
    const failureIn = await setUp({ call: { api: '*' } });
    for (const [method, code] of Object.entries(codes)) {
      const error = await failureIn(method);
      expect([error.code, error.cause]).toEqual([code, undefined]);
      expect(error.message).toContain(`api.${method}`);
      expect(error.message).not.toContain('secret');
    }
  });

  test('tells a trusted caller all', async () => {
    const failureIn = await setUp('all');
    for (const method of Object.keys(codes)) {
      const error = await failureIn(method);
      expect((error.cause?.code ? error.cause : error).message + error.message).toContain('secret');
    }
  });
});

test("a restricted receiver is not told of another call's failure as the reason for an abort", async () => {
  const hub = testHub();
  const guest = await testSpoke(hub, { allow: { register: { plugin: '*' } } });
  let heard;
  await guest.register('plugin', {
    wait: (signal) => new Promise(() => (signal.onabort = () => (heard = signal.reason))),
  }).ready;
  const controller = new AbortController();
  hub
    .getFacade('plugin', { mode: 'one' })
    .wait(controller.signal)
    .catch(() => {});
  controller.abort(await failureOf(hub.request('secret-topic', 1, { timeout: 20 })));
  await until(() => heard);
  expect([heard.code, heard.message.includes('secret')]).toEqual(['NO_RECEIVER', false]);
});
