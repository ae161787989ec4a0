import { connect, release, remote } from 'overlord-mediator';
import { byId, describeError, make } from '../common/dom.js';
import { codecs, type Editor, type Passage } from './schema.js';

const corrections = new Map([
  ['teh', 'the'],
  ['recieve', 'receive'],
  ['seperate', 'separate'],
]);

// A sandboxed frame's own origin is "null", so it has to name the editor's. That is where its URL points.
const spoke = connect<Editor>({ origin: location.origin, codecs });
const text = spoke.getFacade('document', { mode: 'one' });
const status = spoke.getFacade('status', { mode: 'one' });
// A person may take any time to answer.
const consent = spoke.getFacade('consent', { mode: 'one', timeout: Infinity });

const notify = (message: string): void => void (byId('notice').textContent = message);
const showError = (error: unknown): void => notify(describeError(error));
let typos: Passage[] = [];

function draw(): void {
  // A guest's facade lists only the methods that it may call.
  const mayEdit = 'replace' in text;
  byId('ask').hidden = mayEdit;
  const rows = typos.map((typo) => {
    const correction = corrections.get(typo.text)!;
    const fix = Object.assign(make('button', '', 'Fix'), { disabled: !mayEdit, ariaLabel: `Fix ${typo.text}` });
    fix.addEventListener('click', () => void text.replace(typo, correction).catch(showError));
    return make('li', '', `${typo.text} → ${correction}`, fix);
  });
  byId('typos').replaceChildren(...(rows.length > 0 ? rows : [make('li', 'quiet', 'No typos. Try typing "teh".')]));
}

async function proofread(): Promise<void> {
  const snapshot = await text.open();
  try {
    const [words, found] = await Promise.all([snapshot.countWords(), snapshot.find([...corrections.keys()])]);
    typos = found;
    draw();
    await status.show({ text: `${words} words, ${found.length} to fix`, tone: found.length > 0 ? 'bad' : 'good' });
  } finally {
    release(snapshot);
  }
}

byId('ask').addEventListener('click', () => {
  notify('Waiting for your answer, above.');
  consent.askToEdit().then((isGranted) => notify(isGranted ? 'Thank you.' : 'Then I will only read.'), showError);
});
spoke.on('allow', () => {
  notify('');
  draw();
});
await text.watch(remote(() => proofread().catch(showError)));
await proofread();
