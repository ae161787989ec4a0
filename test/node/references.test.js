// References and codecs where the contract suite does not reach: mistakes, limits, guests, pools and one thread.
import { produce } from 'immer';
import { makeAutoObservable, observable } from 'mobx';
import { connect, release, remote, transfer, whenReleased, withOptions } from 'overlord-mediator';
import { createPool } from 'overlord-mediator/pool';
import { sharedState } from 'overlord-mediator/state';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { reactive } from 'vue';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { call, codeOf, entry, message, op, rawSpoke, route, status } from '../harness/raw-spoke.js';
import { Box, boxCodecs, collect, expectCode, failureOf, never, sleep, until } from '../harness/scope.js';

const one = (mediator, name, options) => mediator.getFacade(name, { mode: 'one', ...options });

async function spokeWith(hub, options, attachOptions) {
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2, ...options });
  const errors = [];
  spoke.on('error', (error) => errors.push(error));
  onTestFinished(() => spoke.close());
  const attachment = hub.attach(port1, attachOptions);
  await Promise.all([attachment.ready, spoke.ready]);
  return Object.assign(spoke, { errors, attachment });
}

test.each([
  [() => remote(5), 'The target of remote'],
  [() => remote({}, 5), 'The options of remote'],
  [() => remote({}, { onRelease: 5 }), 'onRelease'],
  [() => remote({ a() {} }, { methods: ['b'] }), 'Each of methods'],
  [() => remote(() => {}, { methods: ['call'] }), 'methods'],
  [() => release(() => {}), 'release'],
  [() => whenReleased({}), 'whenReleased'],
  [() => withOptions({}, {}), 'withOptions'],
  [() => withOptions(remote({}), { timeout: -1 }), 'timeout'],
  [() => withOptions(remote({}), { retries: 1 }), 'retries'],
  [() => testHub({ codecs: [] }), 'codecs'],
  [() => testHub({ codecs: { box: { is() {}, encode() {} } } }), 'codecs.box.decode'],
])('a wrong argument is named: %s', (misuse, name) => expectCode(misuse, 'INVALID_ARGUMENT', name));

describe("in the owner's context", () => {
  test('a call runs the target at once, and the release runs onRelease once', async () => {
    const log = [];
    const file = remote(
      { read: () => log.push('read'), write() {} },
      { methods: ['read'], onRelease: () => log.push('closed') },
    );
    const reading = file.read();
    expect([Object.keys(file), log, await reading]).toEqual([['read'], ['read'], 1]);
    file[Symbol.dispose]();
    release(file);
    await whenReleased(file);
    await expectCode(file.read(), 'RELEASED');
    expect(log).toEqual(['read', 'closed']);
  });

  test.each(['one', 'all'])('what a send in mode %s gives to code of the same context stays alive', async (mode) => {
    const spoke = await testSpoke(testHub());
    const kept = [];
    spoke.register('api', { keep: async (listener) => void kept.push(listener) }, { concurrency: 1 });
    const listeners = [1, 2].map((number) => remote(() => number, { onRelease() {} }));
    await Promise.all(listeners.map((listener) => spoke.getFacade('api', { mode }).keep(listener)));
    await spoke.getFacade('nobody').sync();
    expect([kept, await Promise.all(kept.map((listener) => listener()))]).toEqual([listeners, [1, 2]]);
  });

  test('without onRelease it can be sent again, and a failing onRelease is an error event of its last sender', async () => {
    const hub = testHub();
    await (await testSpoke(hub)).register('api', { use: (listener) => listener().finally(() => release(listener)) })
      .ready;
    const lasting = remote(() => 'ran');
    for (let round = 0; round < 2; round++) {
      expect(await one(hub, 'api').use(lasting)).toBe('ran');
      await until(() => !hub.stats().references);
    }
    await one(hub, 'api').use(remote(() => {}, { onRelease: () => Promise.reject(new Error('no')) }));
    await until(() => hub.errors.length > 0);
    expect(hub.errors.map((error) => error.message)).toEqual(['no']);
  });

  test.each([
    ['an object', { read() {} }],
    ['a function', () => {}],
  ])('frameworks keep a reference to %s as it is', (_, target) => {
    const file = remote(target);
    const kept = [
      reactive({ file }).file,
      observable({ file }).file,
      makeAutoObservable({ file }).file,
      produce({}, (draft) => void (draft.file = file)).file,
    ];
    for (const each of kept) expect(each).toBe(file);
  });
});

test("withOptions gives a view of a facade with the facade's other options", async () => {
  const hub = testHub();
  hub.register('api', { hang: never, run: () => 'ran' });
  const controller = new AbortController();
  const view = withOptions(withOptions(one(hub, 'api'), { timeout: 10 }), { signal: controller.signal });
  await expectCode(view.hang(), 'TIMEOUT', '10 ms');
  expect([await view.run(), await withOptions(hub.getFacade('api'), {}).run()]).toEqual(['ran', ['ran']]);
  controller.abort('stop');
  await expect(view.run()).rejects.toBe('stop');
});

test('a call that waits, comes back or is retried keeps its references, though the holder has released them', async () => {
  const hub = testHub();
  const [owner, holder, doomed] = await Promise.all([0, 1, 2].map(() => testSpoke(hub)));
  let releases = 0;
  await owner.register('files', { open: () => remote({ read: () => 'text' }, { onRelease: () => releases++ }) }).ready;
  await doomed.register('retried', { use: () => (doomed.close(), never()) }).ready;
  const withdrawn = owner.register('returned', { use: never });
  await withdrawn.ready;
  const file = await one(holder, 'files').open();
  const calls = [
    one(holder, 'waiting').use(file),
    one(holder, 'retried', { retries: 1 }).use(file),
    one(hub, 'returned').use(
      await one(hub, 'files')
        .open()
        .then((own) => transfer(own, [own])),
    ),
  ];
  withdrawn.dispose();
  release(file);
  await until(() => hub.contexts().length === 3);
  const late = await testSpoke(hub);
  for (const name of ['waiting', 'retried', 'returned']) late.register(name, { use: (given) => given.read() });
  expect([await Promise.all(calls), releases]).toEqual([['text', 'text', 'text'], 0]);
  late.close();
  await until(() => releases === 2 && !hub.stats().references);
});

test('results that lose a race, or wait for others when the caller aborts, are given back', async () => {
  const hub = testHub();
  const closed = [];
  for (const name of ['a', 'b']) {
    const open = () => remote({ name: () => name }, { onRelease: () => closed.push(name) });
    await (await testSpoke(hub)).register('files', { open }).ready;
  }
  const winner = await hub.getFacade('files', { mode: 'first' }).open();
  await until(() => closed.length === 1);
  expect(closed).not.toContain(await winner.name());
  release(winner);
  hub.register('files', { open: never });
  const controller = new AbortController();
  const gathering = failureOf(hub.getFacade('files', { signal: controller.signal }).open());
  await until(() => hub.stats().references === 2);
  controller.abort();
  await gathering;
  await until(() => closed.length === 4);
});

test('sending a reference that has ended is RELEASED at once, also where nobody is there to take it', async () => {
  const hub = testHub();
  const ended = remote({});
  release(ended);
  for (const call of [hub.getFacade('nobody').take(ended), one(hub, 'nobody').take({ ended })])
    await expectCode(call, 'RELEASED');
});

describe('a stream of a reference', () => {
  async function openFeed(changes) {
    const hub = testHub();
    const log = [];
    hub.register('feeds', {
      open: () => remote({ changes: () => changes(log) }, { onRelease: () => log.push('released') }),
    });
    const holder = await testSpoke(hub);
    const stream = await (await one(holder, 'feeds').open()).changes();
    await stream.next();
    return { holder, log };
  }

  test('cleans up before onRelease runs', async () => {
    const { holder, log } = await openFeed(async function* (steps) {
      try {
        for (;;) yield await sleep(5);
      } finally {
        await sleep(5);
        steps.push('finally');
      }
    });
    holder.close();
    await until(() => log.length === 2);
    expect(log).toEqual(['finally', 'released']);
  });

  test('does not hold up onRelease by waiting for an event that never comes', async () => {
    const { holder, log } = await openFeed(async function* () {
      yield 'first';
      await never();
    });
    holder.close();
    await until(() => log.includes('released'));
  });
});

test('a reference is released where a late callback, a closed request or the return of a generator leaves it', async () => {
  const hub = testHub();
  const spoke = await spokeWith(hub);
  const closed = [];
  const logging = (name) => remote({}, { onRelease: () => closed.push(name) });
  let late;
  await spoke.register('api', {
    keep: (callback) => void (late = callback),
    async *items() {
      yield 1;
      return logging('return');
    },
  }).ready;
  expect(await collect(await one(hub, 'api').items())).toEqual([1]);
  await one(hub, 'api').keep(() => {});
  await expectCode(late({ nested: logging('callback') }), 'RELEASED');
  spoke.close();
  await expectCode(spoke.request('ask', logging('request')), 'CLOSED');
  expect(closed).toEqual(['return', 'callback', 'request']);
});

test.each(['hub', 'spoke'])('a request cannot bring a reference to a plain subscriber in a %s', async (where) => {
  const hub = testHub();
  const subscriber = vi.fn();
  await (where === 'hub' ? hub : await testSpoke(hub)).subscribe('ask', subscriber).ready;
  const listener = remote(() => {}, { onRelease() {} });
  await expectCode((await testSpoke(hub)).request('ask', { id: 1, listener }), 'NOT_CLONEABLE', 'plain subscribers');
  await whenReleased(listener);
  expect(subscriber).not.toHaveBeenCalled();
});

test('a cut-off ends holds on both sides, and close ends them as released', async () => {
  const hub = testHub();
  const spoke = await spokeWith(hub);
  let releases = 0;
  hub.register('files', { open: () => remote({ read() {} }, { onRelease: () => releases++ }) });
  const file = await one(spoke, 'files').open();
  spoke.attachment.dispose();
  await whenReleased(file);
  await expectCode(file.read(), 'CONTEXT_LOST', 'cut off');
  const other = await testSpoke(hub);
  const second = await one(other, 'files').open();
  other.close();
  await expectCode(second.read(), 'RELEASED');
  await until(() => releases === 2);
});

test('a mediator can send on what another in its thread holds', async () => {
  const [hub, otherHub] = [testHub(), testHub()];
  await (await testSpoke(hub)).register('files', { open: () => remote({ read: () => 'text' }) }).ready;
  await (await testSpoke(otherHub)).register('reader', { read: (file) => file.read() }).ready;
  expect(await one(otherHub, 'reader').read(await one(hub, 'files').open())).toBe('text');
});

describe('guests', () => {
  const reference = (method) => ({ verb: 7, name: 'files', method, timeout: 30_000 });

  test('can neither forge a reference, nor reach one or a method that they were not given', async () => {
    const hub = testHub();
    const log = [];
    const target = { read: () => log.push('read'), erase: () => log.push('erased') };
    hub.register('files', { open: () => remote(target, { methods: ['read'] }), use: (file) => file.erase() });
    const [holder, thief] = await Promise.all([0, 1].map(() => rawSpoke(hub, { allow: { call: { files: '*' } } })));
    for (const guest of [holder, thief]) guest.send(message(23, 0, [2]));
    holder.send(call(1, route('one', 'files', 'open'), []));
    const [id] = (await holder.next(op.reply, 1)).extras.references;
    const statusOf = async (guest, ...args) => (guest.send(call(2, ...args)), (await guest.next(op.reply)).a);
    expect(await statusOf(thief, reference('read'), [], { target: id })).toBe(status.gone);
    for (const method of ['erase', 'constructor', ''])
      expect(await statusOf(holder, reference(method), [], { target: id })).toBe(status.gone);
    thief.send(message(31, id, [5, 1]), message(32, id));
    thief.send(call(3, route('one', 'files', 'use'), ['\u0001r0'], { extras: { marks: [], references: [id, 0] } }));
    expect(codeOf(await thief.next(op.reply))).toBe('RELEASED');
    expect([await statusOf(holder, reference('read'), [], { target: id }), log]).toEqual([status.fulfilled, ['read']]);
  });

  test('may call what they hold whatever they are allowed, and learn nothing of where it came from', async () => {
    const hub = testHub();
    const vault = await testSpoke(hub, { name: 'secret-worker' });
    await vault.register('secret-api', {
      open: () => remote({ read: () => 'text', fail: () => vault.request('secret-topic', 1, { timeout: 1 }) }),
    }).ready;
    hub.register('files', { open: () => one(hub, 'secret-api').open() });
    const guest = await testSpoke(hub, { allow: { call: { files: ['open'] } } });
    const file = await one(guest, 'files').open();
    expect(await file.read()).toBe('text');
    const errors = [await failureOf(file.fail()), (release(file), await failureOf(file.read()))];
    expect(
      errors.map((error) => [
        error.code,
        error.message.includes('secret-api') || error.message.includes('secret-topic'),
      ]),
    ).toEqual([
      ['TIMEOUT', false],
      ['RELEASED', false],
    ]);
  });

  test('cannot make the hub describe a huge reference again for each few bytes that they send', async () => {
    const hub = testHub();
    const [guest, other] = [await testSpoke(hub, { allow: { call: { api: '*' } } }), await testSpoke(hub)];
    const wide = (count) =>
      remote(Object.fromEntries(Array.from({ length: count }, (_, index) => [`m${index}`, never])));
    for (const mediator of [hub, other]) {
      const registration = mediator.register('api', { count: (reference) => Object.keys(reference).length });
      await registration.ready;
      await expectCode(one(guest, 'api').count(wide(5000)), 'LIMIT_EXCEEDED', 'methods', 'limits.nameLength');
      expect(await one(guest, 'api').count(wide(1000))).toBe(1000);
      expect(await one(mediator === hub ? other : hub, 'api').count(wide(5000))).toBe(5000);
      registration.dispose();
    }
  });

  test('pay for the references that their calls bring, and cannot spend the limit of another', async () => {
    const hub = testHub({ limits: { entries: 3 } });
    const [guest, owner] = [
      await testSpoke(hub, { allow: { call: { files: '*' } } }),
      await testSpoke(hub, { allow: { register: { files: '*' } } }),
    ];
    let live = 0;
    await owner.register('files', { open: () => (live++, remote({}, { onRelease: () => live-- })), keep() {} }).ready;
    const files = one(guest, 'files');
    const held = [await files.open(), await files.open(), await files.open()];
    await files.keep(held[0]);
    await expectCode(files.open(), 'LIMIT_EXCEEDED', 'limits.entries');
    await expectCode(files.keep(remote({})), 'LIMIT_EXCEEDED');
    // For a trusted caller the restricted owner pays, and has room for two beside its registration.
    const own = [await one(hub, 'files').open(), await one(hub, 'files').open()];
    await expectCode(one(hub, 'files').open(), 'LIMIT_EXCEEDED');
    for (const file of [...held, ...own]) release(file);
    await until(() => live === 0);
    await Promise.all([files.open(), files.open(), files.open()]);
  });

  test.each([
    ['a callback', (answer) => answer],
    ['a listener', remote],
  ])("cannot spend a trusted receiver's limit through the result of %s", async (_, wrap) => {
    const hub = testHub({ limits: { entries: 10 } });
    const [guest, worker] = [await testSpoke(hub, { allow: { call: { api: '*' } } }), await testSpoke(hub)];
    await worker.register('api', { run: async (progress) => void (await progress()) }).ready;
    await one(guest, 'api').run(wrap(() => Array.from({ length: 9 }, () => remote({}))));
    await Promise.all([1, 2, 3].map(() => worker.subscribe('logout', () => {}).ready));
    expect(worker.stats().subscriptions).toBe(3);
  });

  test("read no inner name in an error that is a whole result or a callback's argument", async () => {
    const hub = testHub();
    const failing = () => failureOf(hub.request('secret-topic', 1, { timeout: 1 }));
    hub.register('api', { give: failing, call: async (done) => done(await failing()) });
    const api = one(await testSpoke(hub, { allow: { call: { api: '*' } } }), 'api');
    for (const { code, message: text } of [
      await api.give(),
      await api.call((error) => ({ ...error, message: error.message })),
    ]) {
      expect([code, text.includes('secret')]).toEqual(['NO_RECEIVER', false]);
    }
  });

  test('towards a peer of an older revision, only that delivery fails', async () => {
    const hub = testHub({ codecs: boxCodecs });
    const old = await rawSpoke(hub, { name: 'old' });
    old.send(entry(1, 0, 'api', ['take']));
    await old.next(op.verdict);
    await (await spokeWith(hub, { codecs: boxCodecs })).register('api', { take: () => 'taken' }).ready;
    for (const [value, words] of [
      [remote({}, { onRelease() {} }), 'a reference'],
      [new Box(1), '"box"'],
    ]) {
      const [first, second] = await hub.getFacade('api', { mode: 'settled' }).take(value);
      await expectCode(Promise.reject(first.reason), 'NOT_CLONEABLE', words, '"old" is of an older release');
      expect(second.value).toBe('taken');
    }
  });
});

describe('in a pool', () => {
  function poolOfOwners(options) {
    const hub = testHub();
    const spawn = () =>
      inProcessWorker((to) =>
        connect({ to }).register('jobs', { open: () => remote({ read: () => 'text', hang: never }), hang: never }),
      );
    return { hub, pool: createPool(hub, 'jobs', spawn, { min: 0, max: 1, ...options }) };
  }

  test('a member is not idle while it owns a held reference, and calls on that take no slot', async () => {
    const { hub, pool } = poolOfOwners({ idleTimeout: 0 });
    const file = await one(hub, 'jobs').open();
    await expectCode(withOptions(one(hub, 'nobody'), { timeout: 150 }).wait(), 'NO_RECEIVER');
    expect([await file.read(), pool.stats().members]).toEqual(['text', 1]);
    release(file);
    await until(() => pool.stats().members === 0);
    const second = await one(hub, 'jobs').open();
    one(hub, 'jobs')
      .hang()
      .catch(() => {});
    expect(await second.read()).toBe('text');
  });

  test('a member whose abandoned call on a reference runs on gets no job, and the job waits for its successor', async () => {
    const hub = testHub();
    let spawned = 0;
    const serve = (to, number) =>
      connect({ to }).register('jobs', { open: () => remote({ hang: never }), who: () => number });
    createPool(hub, 'jobs', () => inProcessWorker((to) => serve(to, ++spawned)), { max: 1, killAfter: 300 });
    await expectCode(withOptions(await one(hub, 'jobs').open(), { timeout: 10 }).hang(), 'TIMEOUT');
    expect(await one(hub, 'jobs', { timeout: 150 }).who()).toBe(2);
  });

  test('killAfter covers a call on a reference', async () => {
    const { hub } = poolOfOwners({ killAfter: 10 });
    const file = await one(hub, 'jobs').open();
    await expectCode(withOptions(file, { timeout: 10 }).hang(), 'TIMEOUT');
    await whenReleased(file);
    await expectCode(file.read(), 'CONTEXT_LOST');
  });
});

describe('codecs', () => {
  const failing = (step) => ({ box: { ...boxCodecs.box, [step]: () => JSON.parse('{') } });

  test.each([
    ['lacks the codec', boxCodecs, undefined],
    ['fails to decode', boxCodecs, failing('decode')],
    ['is sent what fails to encode', failing('encode'), boxCodecs],
    ['is sent what fails to be recognised', failing('is'), boxCodecs],
  ])('where a receiver %s, the call is NOT_CLONEABLE and names the codec', async (_, sent, received) => {
    const hub = testHub({ codecs: sent });
    const spoke = await spokeWith(hub, { codecs: received });
    await spoke.register('api', { take: () => 'ran' }).ready;
    hub.register('own', {
      give: () => new Box(1),
      async *items() {
        yield* [1, new Box(2), 3];
      },
    });
    await expectCode(one(hub, 'api').take(new Box(1)), 'NOT_CLONEABLE', '"box"');
    await expectCode(one(spoke, 'own').give(), 'NOT_CLONEABLE', '"box"');
    await expectCode(collect(await one(spoke, 'own').items()), 'NOT_CLONEABLE', '"box"');
  });

  test('a state crosses encoded, to a late tab too, and one that cannot be decoded keeps its last value', async () => {
    const options = { share: 'all', openChannel: inProcessChannels() };
    const [hub, relay] = [testHub({ codecs: boxCodecs }), testHub()];
    const written = sharedState(hub, 'price', 0);
    written.set(new Box(5));
    await Promise.all([hub, relay].map((each) => joinTabs(each, options).ready));
    const [able, unable] = [await spokeWith(relay, { codecs: boxCodecs }), await spokeWith(relay)];
    const [read, stale] = [sharedState(able, 'price', 0), sharedState(unable, 'price', 0)];
    await Promise.all([read.ready, stale.ready]);
    expect([read.get().content, stale.get()]).toEqual([5, 0]);
    written.set(6);
    written.set(new Box(7));
    await until(() => unable.errors.length === 2);
    expect([stale.get(), unable.errors[1].code, relay.errors]).toEqual([6, 'NOT_CLONEABLE', []]);
  });

  test("a codec can take one of the platform's classes, in small data too", async () => {
    const codecs = {
      buffer: {
        is: (value) => Buffer.isBuffer(value),
        encode: (buffer) => new Uint8Array(buffer),
        decode: (bytes) => Buffer.from(bytes),
      },
      date: { is: (value) => value instanceof Date, encode: String, decode: () => 'a date' },
    };
    const hub = testHub({ codecs });
    await (await spokeWith(hub, { codecs })).register('api', { echo: (value) => value }).ready;
    expect(await one(hub, 'api').echo([Buffer.from('text'), new Date()])).toStrictEqual([
      Buffer.from('text'),
      'a date',
    ]);
  });

  test('within a context nothing is encoded, except a retained message', async () => {
    const hub = testHub({ codecs: boxCodecs });
    const box = new Box(1);
    hub.register('api', { echo: (value) => value });
    expect(await one(hub, 'api').echo(box)).toBe(box);
    hub.emit({ topic: 'kept', retain: true }, box);
    const replayed = await new Promise((resolve) => hub.subscribe('kept', resolve));
    expect([replayed === box, replayed.content]).toEqual([false, 1]);
  });

  test('without the option, an instance with no fields is warned of once, and a function says what would work', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const hub = testHub();
    await (await testSpoke(hub)).register('api', { echo: (value) => value }).ready;
    const point = new (class Point {
      x = 1;
    })();
    const results = await Promise.all(
      [new Box(1), new Box(2), point, new Map()].map((value) => one(hub, 'api').echo(value)),
    );
    expect(results).toStrictEqual([{}, {}, { x: 1 }, new Map()]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/api\.echo.*Box.*codecs.*remote/)]]);
    const error = await expectCode(
      one(hub, 'api').echo([() => 'its source']),
      'NOT_CLONEABLE',
      'args[0][0]',
      'remote()',
    );
    expect(`${error.message} ${error.cause}`).not.toContain('its source');
  });
});
