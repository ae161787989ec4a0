// This plug-in holds references and uses a codec, so the light spoke would not do.
import { connect, release, remote } from 'overlord-mediator';
import { onPress, setEnabled } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { createKeyedList } from '../common/keyed-list.js';
import { countOf, describeError } from '../common/text.js';
import { codecs, type Editor, type Passage } from './schema.js';

const corrections = new Map([
  ['teh', 'the'],
  ['recieve', 'receive'],
  ['seperate', 'separate'],
]);
const mostRows = 50;

// A sandboxed frame's own origin is "null", so it has to name the editor's. That is where its URL points.
const spoke = connect<Editor>({ origin: location.origin, codecs });
const text = spoke.getFacade('document', { mode: 'one' });
const status = spoke.getFacade('status', { mode: 'one' });
// A person may take any time to answer.
const consent = spoke.getFacade('consent', { mode: 'one', timeout: Infinity });

const askButton = byId('ask');
const showTypos = createKeyedList(byId('typos'), {
  keyOf: (typo: Passage) => `${typo.start}:${typo.text}`,
  draw: typoRow,
  fallback: askButton,
});
let isReading = false;
let hasUnreadChange = false;

function notify(message: string): void {
  byId('notice').textContent = message;
}

function showError(error: unknown): void {
  notify(describeError(error));
}

/** A guest's facade lists only the methods that it may call. */
function mayEdit(): boolean {
  return 'replace' in text;
}

function typoRow(typo: Passage): HTMLElement {
  const correction = corrections.get(typo.text)!;
  const button = Object.assign(make('button', '', 'Fix'), { ariaLabel: `Fix ${typo.text}` });
  setEnabled(button, mayEdit());
  onPress(button, () => {
    setEnabled(button, false);
    text.replace(typo, correction).catch((error: unknown) => {
      showError(error);
      setEnabled(button, mayEdit());
    });
  });
  return make('li', '', `${typo.text} → ${correction}`, button);
}

async function proofread(): Promise<void> {
  const snapshot = await text.open();
  try {
    const [words, typos] = await Promise.all([snapshot.countWords(), snapshot.find([...corrections.keys()])]);
    showTypos(typos.slice(0, mostRows));
    const tone = typos.length > 0 ? 'bad' : 'good';
    await status.show({ text: `${countOf(words, 'word')}, ${typos.length} to fix`, tone });
  } finally {
    release(snapshot);
  }
}

/** A reading for each key of a quick typist would exceed this plug-in's limits, so changes are taken together. */
async function followChange(): Promise<void> {
  hasUnreadChange = true;
  if (isReading) return;
  isReading = true;
  while (hasUnreadChange) {
    hasUnreadChange = false;
    await proofread().catch(showError);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  isReading = false;
}

async function askToEdit(): Promise<void> {
  setEnabled(askButton, false);
  notify('Waiting for your answer, above.');
  try {
    notify((await consent.askToEdit()) ? 'Thank you.' : 'Then I will only read.');
  } catch (error) {
    showError(error);
  }
  setEnabled(askButton, !mayEdit());
}

onPress(askButton, () => void askToEdit());
spoke.on('allow', () => {
  notify('');
  setEnabled(askButton, !mayEdit());
  for (const button of byId('typos').querySelectorAll('button')) setEnabled(button, mayEdit());
});
text.watch(remote(() => void followChange())).then(followChange, showError);
