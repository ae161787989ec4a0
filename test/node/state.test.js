import { connect, createHub } from 'overlord-mediator';
import { sharedState } from 'overlord-mediator/state';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { findRelease } from '../../scripts/released.js';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { until } from '../harness/scope.js';

function record(state) {
  const values = [];
  state.subscribe((value) => values.push(value));
  return values;
}

async function watchedSpoke(hub, options) {
  const spoke = await testSpoke(hub, options);
  const errors = [];
  spoke.on('error', (error) => errors.push(error));
  return Object.assign(spoke, { errors });
}

const roundTrip = (mediator) => mediator.getFacade('nobody').sync().then(Boolean, Boolean);
const codes = ({ errors }) => errors.map(({ code }) => code);

describe.each(['hub', 'spoke'])('in a %s', (side) => {
  async function start() {
    const hub = testHub();
    const spoke = await watchedSpoke(hub);
    return side === 'hub' ? { hub, own: hub, other: spoke } : { hub, own: spoke, other: hub };
  }

  test('initial is shown and never published, and a later state gets the shared value by ready', async () => {
    const { hub, own, other } = await start();
    const initial = [];
    const early = sharedState(own, 'cart', initial);
    const values = record(early);
    await early.ready;
    expect([early.get() === initial, values]).toEqual([true, [[]]]);
    const probe = [];
    await hub.subscribe('cart', (value) => probe.push(value)).ready;
    expect(probe).toEqual([]);
    await other.publish({ topic: 'cart', retain: true }, ['tea']);
    const late = sharedState(own, 'cart', ['default']);
    await late.ready;
    expect([early.get(), late.get(), probe]).toEqual([['tea'], ['tea'], [['tea']]]);
  });

  test('set applies at once, keeps the object, and notifies once, for the same object too', async () => {
    const { own, other } = await start();
    const [{ get, set, update, subscribe, ready }, twin] = [0, 1].map(() => sharedState(own, 'cart', []));
    const far = sharedState(other, 'cart', []);
    const values = record({ subscribe });
    const items = ['tea'];
    set(items);
    expect([get() === items, twin.get() === items]).toEqual([true, true]);
    update((same) => (same.push('milk'), same));
    await Promise.all([ready, until(() => far.get().length === 2)]);
    await roundTrip(own);
    expect([get() === items, values.length]).toEqual([true, 3]);
  });

  test('plain messages and unsubscribe are ignored, even just before the shared value arrives', async () => {
    const { own, other } = await start();
    await other.publish({ topic: 'theme', retain: true }, 'dark');
    const state = sharedState(own, 'theme', 'light');
    own.emit('theme', 'plain');
    own.unsubscribe('theme');
    await state.ready;
    await other.publish('theme', 'plain');
    expect(state.get()).toBe('dark');
  });

  test('a topic is literal', async () => {
    const { own } = await start();
    const state = sharedState(own, 'a:*', 0);
    state.set(1);
    await own.publish({ topic: 'a:b', retain: true }, 2);
    expect(state.get()).toBe(1);
  });

  test('clearRetained affects only later states', async () => {
    const { own } = await start();
    const early = sharedState(own, 'theme', 'light');
    early.set('dark');
    own.clearRetained('theme');
    const late = sharedState(own, 'theme', 'light');
    await Promise.all([early.ready, late.ready]);
    expect([early.get(), late.get()]).toEqual(['dark', 'light']);
  });

  test('what cannot be cloned is reported, and a change made in place is undone', async () => {
    const { own } = await start();
    const states = [0, 1].map(() => sharedState(own, 'user', null));
    states[0].set({ save() {} });
    expect(states.map(({ get }) => get())).toEqual([null, null]);
    states[0].set({ name: 'Ada' });
    states[0].update((user) => Object.assign(user, { save() {} }));
    await Promise.all(states.map(({ ready }) => ready));
    await until(() => states.every(({ get }) => !get().save));
    expect(states.map(({ get }) => get())).toEqual([{ name: 'Ada' }, { name: 'Ada' }]);
    expect(codes(own)).toEqual(['NOT_CLONEABLE', 'NOT_CLONEABLE']);
  });

  test('a listener that throws stops no other, and one that sets leaves all in order', async () => {
    const { own } = await start();
    const state = sharedState(own, 'count', 0);
    state.subscribe((count) => {
      if (count === 1) throw new Error('broken');
    });
    state.subscribe((count) => count === 1 && state.set(2));
    const values = record(state);
    state.set(1);
    expect([values, own.errors.map(({ message }) => message)]).toEqual([[0, 1, 2], ['broken']]);
  });

  test.each(['dispose', 'abort', 'aborted', 'close'])('after %s nothing is left, and set is CLOSED', async (how) => {
    const { own } = await start();
    const controller = new AbortController();
    if (how === 'aborted') controller.abort();
    const state = sharedState(own, 'count', 0, { signal: controller.signal });
    if (how === 'dispose') state.dispose();
    if (how === 'close') own.close();
    if (how === 'abort') controller.abort();
    await expect(state.ready).rejects.toMatchObject({ code: 'CLOSED' });
    expect(() => state.set(1)).toThrow(expect.objectContaining({ code: 'CLOSED' }));
    expect([state.get(), own.stats()]).toEqual([0, { pending: 0, registrations: 0, subscriptions: 0 }]);
  });

  test('ready waits for the tabs that the hub is joining, whatever is sent meanwhile', async () => {
    const options = { share: 'all', openChannel: inProcessChannels() };
    const first = testHub();
    await joinTabs(first, options).ready;
    sharedState(first, 'cart', []).set(['tea']);
    const { hub, own } = await start();
    const cart = sharedState(own, 'cart', []);
    joinTabs(hub, options);
    hub.emit('cart', 'plain');
    await cart.ready;
    cart.update((items) => [...items, 'milk']);
    const there = sharedState(first, 'cart', []);
    await until(() => there.get().includes('milk'));
    expect(there.get()).toEqual(['tea', 'milk']);
  });
});

test('writers in hubs and spokes of two tabs end on one value', async () => {
  const options = { share: 'all', channel: `state-${Math.random()}` };
  const hubs = [testHub(), testHub()];
  const spokes = await Promise.all([...hubs, ...hubs].map((hub) => testSpoke(hub)));
  for (const hub of hubs) joinTabs(hub, options);
  const states = [...hubs, ...spokes].map((mediator) => sharedState(mediator, 'last', ''));
  await Promise.all(states.map(({ ready }) => ready));
  for (let round = 0; round < 20; round++) {
    states.forEach(({ set }, index) => set(`${round}:${index}`));
    await until(() => new Set(states.map(({ get }) => get())).size === 1);
    expect(states[0].get()).toMatch(`${round}:`);
  }
});

describe('a refused set', () => {
  test.each([
    ['the shared value', 'dark', ['dark', 'dark']],
    ['initial', undefined, ['light', 'other']],
  ])('returns every state of its context to %s', async (_, shared, expected) => {
    const hub = testHub();
    if (shared) sharedState(hub, 'theme', '').set(shared);
    const spoke = await watchedSpoke(hub, { allow: { subscribe: ['theme'] } });
    const states = ['light', 'other'].map((initial) => sharedState(spoke, 'theme', initial));
    for (const round of [1, 2]) {
      states[0].set('pink');
      expect(states[1].get()).toBe('pink');
      await until(() => states.every(({ get }) => get() !== 'pink'));
      expect([states.map(({ get }) => get()), codes(spoke)]).toEqual([expected, Array(round).fill('DENIED')]);
      await Promise.all(states.map(({ ready }) => ready));
    }
    expect(spoke.stats().subscriptions).toBe(2);
  });

  test('past the limit is undone, and the state still listens', async () => {
    const hub = testHub({ limits: { entries: 1 } });
    const spoke = await watchedSpoke(hub);
    const state = sharedState(spoke, 'count', 0);
    await state.ready;
    state.set(1);
    await until(() => state.get() === 0);
    await hub.publish({ topic: 'count', retain: true }, 2);
    expect([state.get(), codes(spoke)]).toEqual([2, ['LIMIT_EXCEEDED']]);
  });

  test.each([
    [[], 0, ['DENIED', 'DENIED']],
    [['count'], 1, ['DENIED']],
  ])('is told from an accepted one without the right to subscribe; publish: %j', async (publish, value, errors) => {
    const spoke = await watchedSpoke(testHub(), { allow: { publish } });
    const state = sharedState(spoke, 'count', 0);
    await expect(state.ready).rejects.toMatchObject({ code: 'DENIED' });
    state.set(1);
    expect(state.get()).toBe(1);
    await roundTrip(spoke);
    await roundTrip(spoke);
    expect([state.get(), codes(spoke)]).toEqual([value, errors]);
  });
});

test('a spoke may set before it has a hub, and catches up after a cut-off', async () => {
  const hub = testHub();
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  const [near, far] = [spoke, hub].map((mediator) => sharedState(mediator, 'count', 0));
  const values = record(near);
  near.set(1);
  const attachment = hub.attach(port1);
  await near.ready;
  expect(far.get()).toBe(1);
  attachment.dispose();
  far.set(2);
  hub.attach(port1);
  await until(() => near.get() === 2);
  expect(values).toEqual([0, 1, 2]);
});

test("a spoke's wait for the tabs carries on after a cut-off", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const hub = testHub();
  let state;
  const worker = inProcessWorker((to) => (state = sharedState(connect({ to }), 'count', 0)));
  onTestFinished(() => worker.terminate());
  joinTabs(hub, { share: 'all', openChannel: inProcessChannels() });
  const attachment = hub.attach(worker);
  await vi.advanceTimersByTimeAsync(100);
  const isReady = vi.fn();
  void state.ready.then(isReady);
  attachment.dispose();
  hub.attach(worker);
  await vi.advanceTimersByTimeAsync(100);
  expect(isReady).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1000);
  expect(isReady).toHaveBeenCalled();
});

test('bad arguments are named', () => {
  expect(() => sharedState(testHub(), 'a:**:b', 0)).toThrow('The topic of sharedState');
  const hub = testHub();
  const state = sharedState(hub, 'count', 0);
  expect(() => sharedState({}, 'count', 0)).toThrow('The first argument of sharedState');
  expect(() => sharedState(hub, '', 0)).toThrow('The name given to sharedState');
  expect(() => sharedState(hub, 'count', 0, { signal: 1 })).toThrow('signal');
  expect(() => state.update(1)).toThrow('The argument of update');
  expect(() => state.subscribe()).toThrow('A listener');
});

const release = findRelease();
test.skipIf(!release).each([
  ['accepts', 'all', 2],
  ['refuses', { subscribe: ['count'] }, 1],
])('a released hub %s a set', async (_, allow, expected) => {
  const released = await import(`${release.dist}/index.js`);
  expect(released.createHub).not.toBe(createHub);
  const hub = released.createHub();
  onTestFinished(() => hub.close());
  hub.emit({ topic: 'count', retain: true }, 1);
  const spoke = await watchedSpoke(hub, { allow });
  const state = sharedState(spoke, 'count', 0);
  await state.ready;
  expect(state.get()).toBe(1);
  state.set(2);
  await roundTrip(spoke);
  await roundTrip(spoke);
  await until(() => state.get() === expected);
  expect(await new Promise((resolve) => hub.once('count', resolve))).toBe(expected);
});

test('a first set that is lost in a cut-off does not stay in its spoke alone', async () => {
  const hub = testHub();
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  const attachment = hub.attach(port1);
  const state = sharedState(spoke, 'theme', 'light');
  const values = record(state);
  await state.ready;
  state.set('dark');
  attachment.dispose();
  hub.attach(port1);
  await until(() => values.length === 3);
  expect(values).toEqual(['light', 'dark', 'light']);
});

test("an async listener's failure goes to the error event", async () => {
  const hub = testHub();
  const error = new Error('failed');
  // oxlint-disable-next-line typescript/no-misused-promises
  sharedState(hub, 'theme', 'light').subscribe(() => Promise.reject(error));
  await until(() => hub.errors.length > 0);
  expect(hub.errors).toEqual([error]);
});
