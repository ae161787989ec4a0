// @vitest-environment jsdom
import { createHub } from 'overlord-mediator';
import { sharedState } from 'overlord-mediator/state';
import { act, createElement, useSyncExternalStore } from 'react';
import { hydrateRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { expect, onTestFinished, test } from 'vitest';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

function createState(initial) {
  const hub = createHub();
  onTestFinished(() => hub.close());
  return sharedState(hub, 'theme', initial);
}

function Theme({ state }) {
  const theme = useSyncExternalStore(state.subscribe, state.get, () => state.initial);
  return createElement('p', { className: theme }, theme);
}

test('`initial` stays the very value that was given', () => {
  const initial = { items: [] };
  const state = createState(initial);
  state.set({ items: ['tea'] });
  state.dispose();
  expect(state.initial).toBe(initial);
});

test('React hydrates though a shared value has arrived, and then shows that value', async () => {
  const container = document.createElement('div');
  container.innerHTML = renderToString(createElement(Theme, { state: createState('light') }));
  const state = createState('light');
  state.set('dark');
  const errors = [];
  const options = { onRecoverableError: (error) => errors.push(error) };
  const root = await act(async () => hydrateRoot(container, createElement(Theme, { state }), options));
  expect([container.innerHTML, errors]).toEqual(['<p class="dark">dark</p>', []]);
  await act(async () => root.unmount());
});
