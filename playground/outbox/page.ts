import { connect } from 'overlord-mediator';
import { serviceWorkerEndpoint } from 'overlord-mediator/service-worker';
import { byId, describeError, make, onSingleClick, onSubmitText } from '../common/dom.js';
import { showNavigation } from '../common/page.js';
import type { App } from './schema.js';
// oxlint-disable-next-line import/default -- Vite gives the URL of the bundled worker
import workerUrl from './worker.ts?worker&url';

showNavigation();
const registration = navigator.serviceWorker.register(workerUrl, { type: 'module' });
const spoke = connect<App>({ to: serviceWorkerEndpoint(registration) });
const outbox = spoke.getFacade('outbox', { mode: 'one' });
const input = byId<HTMLInputElement>('message');
const tell = (text: string): string => (byId('receipt').textContent = text);
const showError = (error: unknown): string => tell(describeError(error));
const show = (messages: string[]): void =>
  byId('messages').replaceChildren(...messages.map((text) => make('li', '', text)));

spoke.on('connect', () => (byId('status').textContent = 'The worker is running.'));
spoke.on('disconnect', () => (byId('status').textContent = 'The worker was stopped. The next call wakes it.'));
spoke.on('error', showError);
spoke.subscribe('outbox:changed', show);
outbox.list().then(show, showError);

onSubmitText(input, (text) => {
  const adding = outbox.add(text);
  adding.catch(showError);
  return adding;
});
onSingleClick(byId('flush'), () => {
  outbox.flush().then((count) => tell(`Sent ${count} message(s).`), showError);
});
