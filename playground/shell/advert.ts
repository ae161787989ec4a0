import { connect, currentCall, MediatorError } from 'overlord-mediator';
import { byId, describeError, make } from '../common/dom.js';
import { applyTheme, type App } from './schema.js';

// A sandboxed frame's own origin is "null", so it has to name the shell's. That is where its URL points.
const spoke = connect<App>({ origin: location.origin });
const cart = spoke.getFacade('cart', { mode: 'one' });
// A spoke's own subscribers hear what it publishes even if the hub refuses that, so this follows only the shell.
spoke.subscribe('theme', (theme) => currentCall().caller.id === spoke.id || applyTheme(theme));
// Refusals are shown below.
spoke.on('error', (error) => (error instanceof MediatorError && error.code === 'DENIED') || console.error(error));
byId('add').addEventListener('click', () => void cart.add('Free sample').catch(console.error));

const attempts: Record<string, () => Promise<unknown>> = {
  'Check out': () => cart.checkout(),
  'Read the session': () => spoke.request('session'),
  'Listen to everything': () => spoke.subscribe('**', () => {}).ready,
  'Change the theme': () => spoke.publish('theme', 'dark'),
};
for (const [name, attempt] of Object.entries(attempts)) {
  const verdict = await attempt().then(
    () => make('div', 'good', 'Allowed'),
    (error: unknown) => make('div', 'quiet bad', describeError(error)),
  );
  byId('attempts').append(make('li', '', make('strong', '', name), verdict));
}
