import type { Outcome } from 'overlord-mediator';
import { byId, describeError, make, otherOrigin } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { searchIn, type App } from './schema.js';

const hub = startPage<App>('page');
const query = byId<HTMLInputElement>('query');
const frame = byId<HTMLIFrameElement>('help');
const terminate = byId<HTMLButtonElement>('terminate');
const restart = byId<HTMLButtonElement>('restart');
const searchers = ['page', 'products', 'recipes', 'help'];
let latest = new AbortController();

function startWorker(name: string): Worker {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module', name });
  hub.attach(worker, { name });
  return worker;
}

function loadFrame(): void {
  frame.src = `${otherOrigin()}/search/help.html?load=${Date.now()}`;
}

function card(outcome: Outcome<string[]>): HTMLElement {
  const { name, kind } = outcome.context;
  const isAnswer = outcome.status === 'fulfilled';
  const verdict = make('span', isAnswer ? 'good' : 'bad', `${kind} ${isAnswer ? 'answered' : 'failed'}`);
  const content = !isAnswer
    ? make('p', 'bad', describeError(outcome.reason))
    : outcome.value.length === 0
      ? make('p', 'quiet', 'Nothing matches.')
      : make('ul', '', ...outcome.value.map((hit) => make('li', '', hit)));
  return make('section', `card ${outcome.status}`, make('h2', '', name, verdict), content);
}

async function search(delay = 0): Promise<void> {
  latest.abort();
  const { signal } = (latest = new AbortController());
  byId('status').textContent = 'Searching…';
  try {
    const outcomes = await hub.getFacade('search', { mode: 'settled', signal }).find(query.value, delay);
    const failed = outcomes.filter(({ status }) => status === 'rejected').length;
    byId('results').replaceChildren(...outcomes.map(card));
    const missing = searchers.filter((name) => !outcomes.some(({ context }) => context.name === name));
    const absence = missing.length > 0 ? `; not connected: ${missing.join(', ')}` : '';
    byId('status').textContent = `${outcomes.length - failed} answered, ${failed} failed${absence}`;
  } catch (error) {
    if (!signal.aborted) byId('status').textContent = describeError(error);
  }
}

/** Set while a search is under way that is to show a failure. A context that joins must not replace it. */
let slowSearch: Promise<void> | undefined;

function breakMidCall(fault: () => void): void {
  const searching: Promise<void> = search(900).finally(() => {
    if (slowSearch === searching) slowSearch = undefined;
  });
  slowSearch = searching;
  setTimeout(fault, 200);
}

hub.register('search', searchIn(['Your basket', 'Order history', 'Tea of the month', 'Account settings']));
startWorker('products');
let recipes = startWorker('recipes');
hub.attach(frame, { name: 'help', origin: otherOrigin(), allow: { register: { search: ['find'] } } });
loadFrame();

query.addEventListener('input', () => void search());
byId('reload').addEventListener('click', () => breakMidCall(loadFrame));
terminate.addEventListener('click', () => {
  terminate.disabled = true;
  breakMidCall(() => {
    recipes.terminate();
    restart.disabled = false;
  });
});
restart.addEventListener('click', () => {
  recipes = startWorker('recipes');
  [terminate.disabled, restart.disabled] = [false, true];
});

hub.on('join', () => slowSearch ?? search());
await search();
