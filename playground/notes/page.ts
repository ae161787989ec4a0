import { byId, describeError, make, onSingleClick, onSubmitText } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { shareDatabase } from './database.js';
import type { App, Row, Value } from './schema.js';

const hub = startPage<App>(`tab-${Math.random().toString(36).slice(2, 5)}`);
const { tabs, db } = shareDatabase(hub);
const input = byId<HTMLInputElement>('text');

/** The ids of the notes whose deletion is under way. */
const deleting = new Set<Value>();

/** Shows a write while it waits, and how it ended. One that was under way as its leader went may or may not have been kept. */
async function report(what: string, write: Promise<unknown>): Promise<void> {
  const row = (className: string, outcome: string): HTMLElement =>
    make('li', className, make('span', '', what), make('span', 'quiet', outcome));
  const pending = byId('pending').appendChild(row('', 'waiting…'));
  try {
    await write;
    byId('writes').prepend(row('saved', 'saved'));
  } catch (error) {
    byId('writes').prepend(row('bad', describeError(error)));
    throw error;
  } finally {
    pending.remove();
  }
}

function noteRow({ id = null, text }: Row): HTMLElement {
  const remove = make('button', '', 'Delete');
  // Unlike `disabled`, this leaves the focus on the button.
  remove.ariaDisabled = String(deleting.has(id));
  onSingleClick(remove, () => {
    if (deleting.has(id)) return;
    deleting.add(id);
    remove.ariaDisabled = 'true';
    report(`Deleting ${text}`, db.run('delete from notes where id = ?', id))
      .catch(() => (remove.ariaDisabled = 'false'))
      .finally(() => deleting.delete(id));
  });
  return make('li', '', make('span', 'note', String(text)), remove);
}

async function showNotes(): Promise<void> {
  // Reading is safe to repeat.
  const rows = await hub
    .getFacade('db', { mode: 'one', retries: 3 })
    .run('select id, text from notes order by id desc');
  const buttons = (): HTMLElement[] => [...byId('notes').querySelectorAll('button')];
  const focused = buttons().findIndex((button) => button === document.activeElement);
  byId('notes').replaceChildren(...rows.map(noteRow));
  if (focused >= 0) (buttons()[focused] ?? buttons().at(-1) ?? input).focus();
}

onSubmitText(input, (text) => {
  const parts = text.split(',').map((part) => part.trim());
  const insert = 'insert into notes (text) values (?)';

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
  if (leader)
    showNotes().catch((error: unknown) =>
      byId('writes').prepend(make('li', 'bad', `Reading: ${describeError(error)}`)),
    );
});
