import { ignoreRepeats, onPress, setEnabled } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { createKeyedList } from '../common/keyed-list.js';
import { randomTabName, startPage } from '../common/page.js';
import { onSubmitText } from '../common/text-form.js';
import { describeError, isBlank } from '../common/text.js';
import { logFailure, logWrite } from '../common/write-log.js';
import { shareDatabase } from './database.js';
import type { App, Row } from './schema.js';

const hub = startPage<App>(randomTabName());
const { tabs, db } = shareDatabase(hub);
// Reading is safe to repeat. A write that was under way as its leader went may or may not have been kept.
const reader = hub.getFacade('db', { mode: 'one', retries: 3 });
const input = byId<HTMLInputElement>('text');
const showNotes = createKeyedList(byId('notes'), { keyOf: ({ id }) => String(id), draw: noteRow, fallback: input });
let latestRead = 0;

function noteRow({ id = null, text }: Row): HTMLElement {
  const button = make('button', '', 'Delete');
  async function deleteNote(): Promise<void> {
    setEnabled(button, false);
    const isDeleted = await logWrite(`Deleting ${text}`, db.run('delete from notes where id = ?', id));
    if (!isDeleted) setEnabled(button, true);
  }
  onPress(button, () => void deleteNote());
  return make('li', '', make('span', 'note', String(text)), button);
}

async function readNotes(): Promise<void> {
  const read = ++latestRead;
  try {
    const rows = await reader.run('select id, text from notes order by id desc');
    if (read !== latestRead) return;
    showNotes(rows);
    byId('problem').textContent = '';
  } catch (error) {
    if (read === latestRead) logFailure('Reading the notes', error);
  }
}

function addNotes(notes: string[]): Promise<unknown> {
  const insert = 'insert into notes (text) values (?)';
  if (notes.length === 1) return db.run(insert, ...notes);
  return db.transaction(async (transaction) => {
    for (const note of notes) {
      if (isBlank(note)) throw new Error('A note is empty, so none was added');
      await transaction.run(insert, note);
    }
  });
}

onSubmitText(input, (text) => logWrite(text, addNotes(text.split(',').map((note) => note.trim()))));
ignoreRepeats(byId('open'));

hub.subscribe('db:changed', readNotes);
// The last leader may have gone between a write and its announcement, and a worker that failed to start may be back.
hub.on('join', ({ kind }) => {
  if (kind === 'worker') void readNotes();
});
// Writes wait while the pool tries one worker after another, and the visitor should know what for.
hub.on('error', (error) => (byId('problem').textContent = describeError(error)));
tabs.watchLeader('db', (leader) => {
  byId('leader').textContent = leader ? `${leader.name}${leader.id === hub.id ? ' (this tab)' : ''}` : 'nobody';
});
void readNotes();
