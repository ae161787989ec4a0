import type { Handle, Outcome } from 'overlord-mediator';
import { onPress, setEnabled } from '../common/buttons.js';
import { byId } from '../common/dom.js';
import { otherOrigin, reloadFrame } from '../common/frames.js';
import { startPage } from '../common/page.js';
import { describeError } from '../common/text.js';
import { showOutcomes } from './cards.js';
import { searchIn, type App } from './schema.js';

const hub = startPage<App>('page');
const query = byId<HTMLInputElement>('query');
const frame = byId<HTMLIFrameElement>('help');
const terminateButton = byId('terminate');
const restartButton = byId('restart');
/** The search that is under way. */
let current: AbortController | undefined;
/** Whether a context has joined since that search began, and so was not asked. */
let hasLatecomer = false;

function startWorker(name: string): { worker: Worker; attachment: Handle } {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module', name });
  return { worker, attachment: hub.attach(worker, { name }) };
}

async function search(delay = 0, earlier: Outcome<string[]>[] = []): Promise<void> {
  current?.abort();
  current = new AbortController();
  const { signal } = current;
  hasLatecomer = false;
  byId('status').textContent = 'Searching…';
  try {
    const outcomes = await hub.getFacade('search', { mode: 'settled', signal }).find(query.value, delay);
    if (signal.aborted) return;
    current = undefined;
    showOutcomes(outcomes, earlier);
    if (hasLatecomer) await search(0, outcomes);
  } catch (error) {
    if (signal.aborted) return;
    current = undefined;
    byId('status').textContent = describeError(error);
  }
}

function breakMidCall(fault: () => void): void {
  void search(900);
  setTimeout(fault, 200);
}

hub.register('search', searchIn(['Your basket', 'Order history', 'Tea of the month', 'Account settings']));
startWorker('products');
let recipes = startWorker('recipes');
hub.attach(frame, { name: 'help', origin: otherOrigin(), allow: { register: { search: ['find'] } } });
frame.src = `${otherOrigin()}/search/help.html`;

query.addEventListener('input', () => void search());
onPress(byId('reload'), () => breakMidCall(() => reloadFrame(frame)));
onPress(terminateButton, () => {
  setEnabled(terminateButton, false);
  breakMidCall(() => {
    recipes.worker.terminate();
    // The hub would otherwise go on waiting for a worker that was still starting.
    recipes.attachment.dispose();
    setEnabled(restartButton, true);
  });
});
onPress(restartButton, () => {
  recipes = startWorker('recipes');
  setEnabled(terminateButton, true);
  setEnabled(restartButton, false);
});

hub.on('join', () => {
  // A search that is under way may be about to show a failure, so it is left to finish first.
  if (current) hasLatecomer = true;
  else void search();
});
void search();
