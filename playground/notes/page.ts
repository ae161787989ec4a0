import { byId, describeError, make } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { shareDatabase } from './database.js';
import type { App } from './schema.js';

const hub = startPage<App>(`tab-${Math.random().toString(36).slice(2, 5)}`);
const { tabs, db } = shareDatabase(hub);
const input = byId<HTMLInputElement>('text');

/** Shows how a write ended. One that was under way as its leader went may or may not have been kept. */
function report(what: string, write: Promise<unknown>): void {
  const show = (className: string, outcome: string): void =>
    byId('writes').prepend(make('li', className, make('span', '', what), make('span', 'quiet', outcome)));
  write.then(
    () => show('saved', 'saved'),
    (error: unknown) => show('bad', describeError(error)),
  );
}

async function showNotes(): Promise<void> {
  // Reading is safe to repeat.
  const rows = await hub
    .getFacade('db', { mode: 'one', retries: 3 })
    .run('select id, text from notes order by id desc');
  const items = rows.map(({ id = null, text }) => {
    const remove = make('button', '', 'Delete');
    remove.addEventListener('click', () => report(`Deleting ${text}`, db.run('delete from notes where id = ?', id)));
    return make('li', '', make('span', 'note', String(text)), remove);
  });
  byId('notes').replaceChildren(...items);
}

byId('form').addEventListener('submit', (event) => {
  event.preventDefault();
  const text = input.value;
  const parts = text.split(',').map((part) => part.trim());
  const insert = 'insert into notes (text) values (?)';
  input.value = '';
  if (parts.length === 1) return report(text, db.run(insert, text));
  return report(
    text,
    db.transaction(async (tx) => {
      for (const part of parts) {
        if (part === '') throw new Error('A note is empty, so none was added');
        await tx.run(insert, part);
      }
    }),
  );
});

hub.subscribe('db:changed', showNotes);
tabs.watchLeader('db', (leader) => {
  byId('leader').textContent = leader ? `${leader.name}${leader.id === hub.id ? ' (this tab)' : ''}` : 'nobody';
  // The last leader may have gone between a write and its announcement.
  if (leader) showNotes().catch((error: unknown) => report('Reading', Promise.reject(error)));
});
