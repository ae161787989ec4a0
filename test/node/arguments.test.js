import { connect, createHub, mediate, transfer } from 'overlord-mediator';
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { mountInspector } from 'overlord-mediator/inspector';
import { joinTabs } from 'overlord-mediator/tabs';
import { expect, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';

const run = () => {};
const invalid = (words) =>
  expect.objectContaining({ name: 'MediatorError', code: 'INVALID_ARGUMENT', message: expect.stringContaining(words) });

const throwing = [
  [(mediator) => mediator.register(7, { run }), 'a non-empty string, not 7'],
  [(mediator) => mediator.register('api', {}), 'at least one method'],
  [(mediator) => mediator.register('api', null), 'an object with methods, not null'],
  [(mediator) => mediator.register('api', { run }, { methods: ['rnu'] }), 'not "rnu"'],
  [(mediator) => mediator.register('api', { run }, { concurrency: 0 }), 'concurrency must be a whole number from 1 up'],
  [(mediator) => mediator.register('api', { run }, { signal: {} }), 'an AbortSignal'],
  [(mediator) => mediator.getFacade('api', { timeout: -1 }), 'timeout must be a number of milliseconds'],
  [(mediator) => mediator.getFacade('api', { timeout: NaN }), 'not NaN'],
  [(mediator) => mediator.getFacade('api', { mode: 'any' }), 'one of all, settled, each, first, one'],
  [(mediator) => mediator.getFacade('api', 'one'), 'options must be an object'],
  [(mediator) => mediator.getFacade('api', { to: [1] }), "a context's name or id"],
  [(mediator) => mediator.getFacade('api', { scope: 'here' }), '"this-tab"'],
  [(mediator) => mediator.getFacade('api', { retries: 0.5 }), 'retries'],
  [(mediator) => mediator.getFacade('api', { highWaterMark: 0 }), 'highWaterMark'],
  [(mediator) => mediator.subscribe('a:**:b', run), '** only as the last segment'],
  [(mediator) => mediator.subscribe(' ', run), 'one or more topics'],
  [(mediator) => mediator.subscribe('topic'), 'a function, not undefined'],
  [(mediator) => mediator.emit({}), 'a non-empty string'],
  [(mediator) => mediator.respond('topic', {}), 'a function'],
  [(mediator) => mediator.on('message', run), 'one of error'],
  [(mediator) => mediator.drop(), 'a non-empty string'],
];
const rejecting = [
  [(mediator) => mediator.publish(null), 'a non-empty string'],
  [(mediator) => mediator.publish({ topic: 'a', timeout: '5' }), 'not "5"'],
  [(mediator) => mediator.request('a', 1, { doneTopic: 1 }), 'doneTopic'],
  [(mediator) => mediator.waitFor('api', { count: -1 }), 'count'],
];

test('hub and spoke say what they expected, by throwing or by rejecting, and set nothing up', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  for (const mediator of [hub, spoke]) {
    for (const [use, words] of throwing) expect(() => use(mediator)).toThrow(invalid(words));
    for (const [use, words] of rejecting) await expect(use(mediator)).rejects.toEqual(invalid(words));
    expect(mediator.stats()).toEqual({ pending: 0, registrations: 0, subscriptions: 0 });
  }
  expect(() => hub.defineInterface('api', ['then'])).toThrow(invalid('method names'));
  await expect(spoke.defineInterface('api', [])).rejects.toEqual(invalid('method names'));
});

test('so do the functions that make them', () => {
  const hub = testHub();
  const { port1 } = testChannel();
  const uses = [
    [() => createHub({ name: '' }), 'name'],
    [() => createHub({ errors: { A: 1 } }), 'errors.A'],
    [() => createHub({ limits: { entires: 1 } }), 'one of pending, entries, nameLength'],
    [() => connect(), 'parentPort'],
    [() => connect({ to: null }), 'a Worker'],
    [() => connect({ to: port1, connectTimeout: -1 }), 'connectTimeout'],
    [() => hub.attach({}), 'a Worker'],
    [() => hub.attach(port1, { origin: 'https://a.example/', allow: 'all' }), 'without a path'],
    [() => hub.attach(port1, { origin: '*' }), 'allow must be'],
    [() => hub.attach(port1, { allow: { calls: {} } }), 'not "calls"'],
    [() => hub.attach(port1, { allow: { call: { api: 'run' } } }), 'allow.call.api'],
    [() => hub.attach(port1, { allow: { publish: 'a' } }), 'allow.publish'],
    [() => transfer({}, new ArrayBuffer(1)), 'an array'],
    [() => mediate({}, { allowed: [] }), 'not "allowed"'],
    [() => joinTabs({}, { share: 'all' }), 'a hub'],
    [() => joinTabs(hub, {}), 'share'],
    [() => joinTabs(hub, { share: { api: [] } }), 'not "api"'],
    [() => joinTabs(hub, { share: 'all' }).lead('role'), 'a function'],
    [() => joinTabs(hub, { share: 'all' }), 'joined already'],
    [() => portableChannels({ type: 'localstorage' }), '"idb"'],
    [() => mountInspector(hub), 'a page'],
  ];
  for (const [use, words] of uses) expect(use).toThrow(invalid(words));
  expect(() => hub.attach(port1)).not.toThrow();
});

test('handles and mediators are disposable, and disposing twice is harmless', () => {
  const hub = testHub();
  const handle = hub.subscribe('topic', run);
  hub.subscribe('topic', run);
  handle[Symbol.dispose]();
  handle.dispose();
  expect(hub.stats().subscriptions).toBe(1);
  hub[Symbol.dispose]();
  expect(() => hub.emit('topic')).toThrow('closed');
});
