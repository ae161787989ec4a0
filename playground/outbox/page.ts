import { connect } from 'overlord-mediator';
import { serviceWorkerEndpoint } from 'overlord-mediator/service-worker';
import { onPress, setEnabled } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { onSubmitText } from '../common/text-form.js';
import { describeError } from '../common/text.js';
import { logWrite } from '../common/write-log.js';
import { inspectWorker } from './inspection.js';
import type { App } from './schema.js';
// oxlint-disable-next-line import/default -- Vite gives the URL of the bundled worker
import workerUrl from './worker.ts?worker&url';

const registration = navigator.serviceWorker.register(workerUrl, { type: 'module' });
const spoke = connect<App>({ to: serviceWorkerEndpoint(registration) });
const outbox = spoke.getFacade('outbox', { mode: 'one' });
const sendButton = byId('flush');
let isEmpty = true;
let isSending = false;

function showStatus(text: string): void {
  byId('status').textContent = text;
}

function showReceipt(text: string): void {
  byId('receipt').textContent = text;
}

function showError(error: unknown): void {
  showReceipt(describeError(error));
}

function updateSendButton(): void {
  setEnabled(sendButton, !isEmpty && !isSending);
}

function showMessages(messages: string[]): void {
  byId('messages').replaceChildren(...messages.map((text) => make('li', '', text)));
  isEmpty = messages.length === 0;
  updateSendButton();
}

async function sendAll(): Promise<void> {
  isSending = true;
  updateSendButton();
  showReceipt('Sending…');
  try {
    const count = await outbox.flush();
    showReceipt(count > 0 ? `Sent ${count} message(s).` : 'Another tab has sent them already.');
  } catch (error) {
    showError(error);
  }
  isSending = false;
  updateSendButton();
}

spoke.subscribe('outbox:changed', showMessages);
spoke.on('connect', () => {
  showStatus('The worker is running.');
  // Another tab may have changed the list while this one was cut off.
  outbox.list().then(showMessages, showError);
});
spoke.on('disconnect', () => showStatus('The worker was stopped. A call wakes it.'));
spoke.on('error', showError);
spoke.ready.catch(() => showStatus('The worker could not be reached.'));

onSubmitText(byId<HTMLInputElement>('message'), (text) => logWrite(text, outbox.add(text)));
onPress(sendButton, () => void sendAll());
inspectWorker();
