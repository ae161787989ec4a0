import fc from 'fast-check';
import { currentCall, release, remote } from 'overlord-mediator';
import { expect, test } from 'vitest';
import { testHub, testSpoke } from '../harness/helpers.js';
import {
  call,
  entry,
  message,
  op,
  openChild,
  passOn,
  hello,
  rawChild,
  rawSpoke,
  route,
  status,
  step,
} from '../harness/raw-spoke.js';
import { boxCodecs, never, until } from '../harness/scope.js';

const key = fc.constantFrom(
  '__proto__',
  'constructor',
  'prototype',
  'toString',
  'then',
  'length',
  'name',
  'marks',
  'moved',
  'verb',
  'to',
  'references',
  'codecs',
  'meta',
  '\u0001r1',
  '\u0001e1',
);
const junk = fc.oneof(
  fc.integer({ min: -2, max: 30 }),
  key,
  fc.anything({
    key,
    maxDepth: 2,
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSparseArray: true,
    withTypedArray: true,
  }),
);

const error = [
  {
    type: 'TypeError',
    name: 'E',
    message: 'm',
    fields: [
      { key: 'cause', enumerable: false, error: 0 },
      { key: 'errors', list: [{ value: 1 }] },
    ],
  },
];
const errorMark = { marks: [[0, 0, null, error]] };
/** Stand for a message's first reference and its first encoded value. */
const [reference, encoded] = ['\u0001r0', '\u0001e0'];
const shape = JSON.stringify({ methods: ['run'], name: 'api', method: 'echo' });
const withReference = { marks: [], references: [7, shape] };
const withEncoded = { marks: [], codecs: ['box'] };
/** Stands for the id of a reference that the hub has given to the spoke, which differs in each run. */
const givenId = 987_654;
const onReference = { verb: 7, name: 'api', method: 'run', timeout: 30_000 };
const valid = [
  call(11, route('all', 'api', 'meta'), [], { extras: { marks: [], meta: ['token', 'a', '__proto__', 'b'] } }),
  call(0, route('emit', 'news'), [], { extras: { marks: [], meta: ['token', 'a'.repeat(9000)] } }),
  call(5, route('all', 'api', 'echo'), [{ nested: new Map([[1, reference]]) }], { extras: withReference }),
  call(6, route('all', 'api', 'use'), [reference], { extras: withReference }),
  call(7, route('one', 'api', 'use'), [reference], { extras: { marks: [], references: [givenId, 0] } }),
  call(8, route('all', 'api', 'echo'), [[encoded, encoded], [reference]], {
    extras: { ...withReference, ...withEncoded },
  }),
  call(0, { ...route('emit', 'news'), stamp: 'b'.repeat(20) }, [encoded, [1]], { extras: withEncoded }),
  call(10, onReference, [encoded, [1]], { target: givenId, extras: withEncoded }),
  message(op.reply, 1, [status.fulfilled, 0, 0, 1], [reference], withReference),
  message(op.item, 1, [0], [encoded, [reference]], { ...withReference, ...withEncoded }),
  message(op.release, givenId, [1, 1]),
  message(op.revoke, 7, [1]),
  message(op.encodedRetained, 0, [route('emit', 'news')], [encoded, [1]], withEncoded),
  call(1, route('all', 'api', 'echo'), [{ a: 1 }]),
  call(2, { ...route('one', 'api', 'hang'), to: ['honest'], retries: 1 }, [{}, 0], {
    extras: {
      marks: [
        [1, 0, 'onStep', 5],
        [2, 1, null, 6],
      ],
    },
  }),
  call(3, route('request', 'news'), [{ id: 1 }]),
  call(4, route('first', 'api', 'stream')),
  call(0, { ...route('emit', 'news'), stamp: 'a'.repeat(20) }, [0], { extras: errorMark }),
  entry(1, 0, 'own', ['run'], { concurrency: 2 }),
  entry(2, 2, 'news'),
  message(op.reply, 1, [status.rejected, 0, 0, 1], [0], errorMark),
  message(op.reply, 1, [status.streaming, 0, 0, 1]),
  message(op.item, 1, [0], [1]),
  message(op.pull, 4, [0, 3]),
  message(op.cancel, 2, [-1, 1], ['why']),
  message(op.interface, 3, ['own', ['run']]),
  message(op.remove, 1),
  openChild(2, { origin: 'https://a.example', allow: { call: { api: ['echo'] }, children: true } }),
  passOn(2, hello('b'.repeat(20))),
  message(op.child, 1, [step.close, 'left']),
];

/** Replaces one value, at any depth. */
function mutate(value, [turn, ...path], replacement) {
  if (turn !== undefined && typeof value === 'string' && value.startsWith('{')) {
    const changed = mutate(JSON.parse(value), [turn, ...path], replacement);
    return JSON.stringify(changed, (_, part) => (typeof part === 'bigint' ? Number(part) : part));
  }
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (turn === undefined || keys.length === 0) return replacement;
  const chosen = keys[turn % keys.length];
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
    [chosen]: mutate(value[chosen], path, replacement),
  });
}
const mutated = fc
  .tuple(fc.constantFrom(...valid), fc.array(fc.nat(99), { minLength: 1, maxLength: 8 }), junk)
  .map(([original, path, replacement]) => mutate(original, path, replacement));

function withGivenId(parts, id) {
  if (!Array.isArray(parts)) return parts;
  const replace = (part) => (part === givenId ? id : part);
  return parts.map((part) =>
    Array.isArray(part?.references) ? { ...part, references: part.references.map(replace) } : replace(part),
  );
}

const builtIns = [Object, Array, Function, Error, TypeError, Map, Promise];
const prototypes = () => builtIns.map(({ prototype }) => Object.entries(Object.getOwnPropertyDescriptors(prototype)));

// Vitest fails the run if anything throws out of a listener or is left unhandled.
test.each([
  ['trusted', 'all'],
  [
    'restricted',
    {
      call: { api: '*', files: '*' },
      register: { own: '*' },
      publish: ['**'],
      subscribe: ['**'],
      request: ['**'],
      children: true,
    },
  ],
])('junk and mutations from a %s spoke change no prototype, and the others are still served', async (_, allow) => {
  const before = prototypes();
  const hub = testHub({ codecs: boxCodecs });
  const honest = await testSpoke(hub, { name: 'honest' });
  honest.on('error', (reported) => hub.errors.push(reported));
  const metas = [];
  const counts = { opened: 0, closed: 0, run: 0 };
  const open = () => {
    counts.opened++;
    return remote({ run: () => counts.run++ }, { onRelease: () => counts.closed++ });
  };
  const api = {
    echo: (value) => value,
    use: (held) => held.run().finally(() => release(held)),
    meta: () => void metas.push(currentCall().meta),
    hang: never,
    stream: () => new ReadableStream(),
  };
  hub.register('files', { open });
  hub.register('api', api);
  honest.register('api', api);
  await honest.subscribe('news', () => {}).ready;

  const batches = fc.array(
    fc.array(fc.oneof({ arbitrary: mutated, weight: 4 }, fc.constantFrom(...valid), fc.array(junk)), { maxLength: 4 }),
    { minLength: 3 },
  );
  const property = fc.asyncProperty(batches, junk, fc.boolean(), async (sent, stray, isByChild) => {
    const spoke = await rawSpoke(hub, { allow });
    spoke.send(message(op.revision, 0, [2]), entry(9, 0, 'own', ['run']));
    await spoke.next(op.verdict);
    spoke.send(call(99, route('one', 'files', 'open'), []));
    const [id] = (await spoke.next(op.reply, 99)).extras.references;
    const ownCall = hub.getFacade('own', { mode: 'settled' }).run();
    const sender = isByChild ? await rawChild(spoke, 1) : spoke;
    if (isByChild) sender.send(message(op.revision, 0, [2]));
    for (const batch of sent) sender.send(...batch.map((parts) => withGivenId(parts, id)));
    spoke.port.postMessage(stray);
    // Junk may have said goodbye, so the end of the port is the one sure sign that all of it has been read.
    const closed = new Promise((resolve) => spoke.port.on('close', resolve));
    spoke.port.close();
    await closed;
    await ownCall;
    await until(() => hub.contexts().length === 2 && hub.stats().pending === 0);
    await until(() => counts.closed === counts.opened && !hub.stats().references && !honest.stats().references);
    hub.drop('own');
    expect(await honest.getFacade('api').echo(1)).toEqual([1, 1]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(prototypes()).toEqual(before);
  expect(metas.filter(({ token }) => token === 'a').length).toBeGreaterThan(10);
  for (const meta of metas) {
    expect(Object.getPrototypeOf(meta)).toBe(Object.prototype);
    expect(Object.values(meta).filter((value) => typeof value !== 'string')).toEqual([]);
  }
  expect(counts.run).toBeGreaterThan(10);
  expect(hub.errors.length).toBeGreaterThan(100);
  await until(() => honest.stats().pending === 0);
});
