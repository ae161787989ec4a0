import loadSqlite from '@sqlite.org/sqlite-wasm';
import { connect } from 'overlord-mediator/light';
import type { App, Row, Value } from './schema.js';

// While the last leader's worker still holds the file, this throws, and the pool tries again with a new worker.
// Without the option, a failed opening would delete the storage.
const options = { name: 'notes', preserveOnInitFailure: true };
const storage = await (await loadSqlite()).installOpfsSAHPoolVfs(options);
const database = new storage.OpfsSAHPoolDb('/notes.db');
// Without `autoincrement`, a new note could get the id of one that a page still shows and may delete again.
database.exec('create table if not exists notes (id integer primary key autoincrement, text text not null)');

const spoke = connect<App>();
const query = (sql: string, ...values: Value[]): Row[] =>
  database.selectObjects(sql, values.length > 0 ? values : undefined) as Row[];

async function announcingChanges<T>(work: () => T | Promise<T>): Promise<T> {
  const before = database.changes(true);
  const result = await work();
  if (database.changes(true) !== before) spoke.emit('db:changed');
  return result;
}

// A pool gives its member one job at a time, so nothing gets between the statements of a transaction.
spoke.register('db', {
  run: (sql, ...values) => announcingChanges(() => query(sql, ...values)),
  transaction: (work) =>
    announcingChanges(async () => {
      database.exec('begin');
      try {
        await work({ run: async (sql, ...values) => query(sql, ...values) });
        database.exec('commit');
      } catch (error) {
        database.exec('rollback');
        throw error;
      }
    }),
});
