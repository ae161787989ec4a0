import { ignore } from '../../support/values.js';

/** Where a content script's session can be invited. */
export interface RosterEntry {
  readonly sessionId: string;
  readonly tabId: number;
  readonly frameId: number;
}

const databaseName = 'overlord:extension';
const storeName = 'content scripts';

function resultOf<Result>(request: IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function openDatabase(): Promise<IDBDatabase> {
  const request = indexedDB.open(databaseName);
  request.onupgradeneeded = () => request.result.createObjectStore(storeName, { keyPath: 'sessionId' });
  const database = await resultOf(request);
  // The application may want to delete all its databases.
  database.onversionchange = () => database.close();
  return database;
}

/**
 * The connected content scripts, kept for the background's next instance. It is in IndexedDB, since `chrome.storage` needs a
 * permission. If that fails the roster is empty, and a content script comes back only with its own next send.
 */
export class Roster {
  readonly #database = openDatabase();

  async list(): Promise<RosterEntry[]> {
    return (await this.#run('readonly', (store) => store.getAll() as IDBRequest<RosterEntry[]>)) ?? [];
  }

  add(entry: RosterEntry): void {
    void this.#run('readwrite', (store) => store.put(entry));
  }

  remove(sessionId: string): void {
    void this.#run('readwrite', (store) => store.delete(sessionId));
  }

  close(): void {
    this.#database.then((database) => database.close(), ignore);
  }

  #run<Result>(mode: IDBTransactionMode, work: (store: IDBObjectStore) => IDBRequest<Result>): Promise<Result | void> {
    return this.#database
      .then((database) => resultOf(work(database.transaction(storeName, mode).objectStore(storeName))))
      .catch(ignore);
  }
}
