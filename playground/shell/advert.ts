import { connect, MediatorError } from 'overlord-mediator/light';
import { byId, make } from '../common/dom.js';
import { describeError } from '../common/text.js';
import { applyTheme, type App } from './schema.js';

// A sandboxed frame's own origin is "null", so it has to name the shell's. That is where its URL points.
const spoke = connect<App>({ origin: location.origin });
const cart = spoke.getFacade('cart', { mode: 'one' });

function showError(error: unknown): void {
  byId('problem').textContent = describeError(error);
}

// A light spoke sends everything through the hub, so not even this subscriber hears a theme that the hub refuses.
spoke.subscribe('theme', applyTheme);
spoke.on('error', (error) => {
  const isShownWithItsAttempt = error instanceof MediatorError && error.code === 'DENIED';
  if (!isShownWithItsAttempt) showError(error);
});
byId('add').addEventListener('click', () => void cart.add('Free sample').catch(showError));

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
