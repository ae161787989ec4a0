// @vitest-environment jsdom
import { connect, createHub } from 'overlord-mediator';
import { sharedState } from 'overlord-mediator/state';
import { inProcessWorker } from 'overlord-mediator/testing';
import { act, createElement, StrictMode, useSyncExternalStore } from 'react';
import { createRoot } from 'react-dom/client';
import { derived, fromStore, get, readonly } from 'svelte/store';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createApp, h, nextTick, onScopeDispose, reactive, shallowRef } from 'vue';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;
let hub, cart, far, complaints;

beforeEach(async () => {
  complaints = vi.spyOn(console, 'error');
  hub = createHub();
  cart = sharedState(hub, 'cart', []);
  await hub.attach(inProcessWorker((to) => (far = sharedState(connect({ to }), 'cart', [])))).ready;
  await Promise.all([cart.ready, far.ready]);
});
afterEach(() => {
  hub.close();
  expect(complaints).not.toHaveBeenCalled();
  complaints.mockRestore();
});

const arrival = (state, length) => vi.waitUntil(() => state.get().length === length, { interval: 1 });

test('React in StrictMode renders the value first, follows it, and lets go', async () => {
  const container = document.createElement('div');
  const rendered = [];
  function Cart() {
    const items = useSyncExternalStore(cart.subscribe, cart.get);
    rendered.push(items.join());
    return createElement('button', { onClick: () => cart.update((old) => [...old, 'milk']) }, items.join());
  }
  cart.set(['tea']);
  const root = createRoot(container);
  await act(async () => root.render(createElement(StrictMode, null, createElement(Cart))));
  expect(rendered).toEqual(['tea', 'tea']);
  await act(async () => container.firstChild.click());
  await arrival(far, 2);
  await act(async () => {
    far.update((items) => [...items, 'jam']);
    await arrival(cart, 3);
  });
  expect(container.textContent).toBe('tea,milk,jam');
  await act(async () => root.unmount());
  cart.set([]);
  expect(rendered).toEqual(['tea', 'tea', 'tea,milk', 'tea,milk', 'tea,milk,jam', 'tea,milk,jam']);
});

test("Svelte's store functions read, derive and write it", async () => {
  const counts = [];
  const stop = derived(readonly(cart), (items) => items.length).subscribe((count) => counts.push(count));
  fromStore(cart).current = ['tea'];
  await arrival(far, 1);
  // What `$cart[1] = 'milk'` does: a change in place, then a set of the same object.
  get(cart).push('milk');
  cart.set(get(cart));
  await arrival(far, 2);
  stop();
  cart.set([]);
  expect(counts).toEqual([0, 1, 2]);
});

test('Vue shows it, and its reactive data crosses as plain data', async () => {
  const container = document.createElement('div');
  const app = createApp({
    setup() {
      const items = shallowRef(cart.get());
      onScopeDispose(cart.subscribe((value) => (items.value = value)));
      return () => h('output', items.value.map(({ name }) => name).join());
    },
  });
  app.mount(container);
  cart.set(reactive([{ name: 'tea' }]));
  await arrival(far, 1);
  far.update((items) => [...items, { name: 'milk' }]);
  await arrival(cart, 2);
  await nextTick();
  expect(container.textContent).toBe('tea,milk');
  app.unmount();
});
