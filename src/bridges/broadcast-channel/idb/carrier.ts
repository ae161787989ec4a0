import { Timer } from '../../../support/clock.js';
import { createId, ignore, isObject } from '../../../support/values.js';
import { FailureLog } from '../failure-log.js';
import type { Carrier, Receive } from '../method.js';
import { databaseName, deleteDatabase, pairOf } from './databases.js';

/** A message as the package stores it. The store adds a rising `id`. */
interface Row {
  uuid: string;
  time: number;
  data: object;
}

const storeName = 'messages';
const pollInterval = 150;
const messageLifetime = 45_000;
const expiryInterval = 5000;

export function wallMicroSeconds(): number {
  return Date.now() * 1000;
}

function completion(transaction: IDBTransaction): Promise<void> {
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error);
  });
}

/** Keeps a request that fails from aborting its transaction. */
function keepTransaction(event: Event): void {
  event.preventDefault();
}

function removeExpired(store: IDBObjectStore): void {
  const request = store.openCursor();
  request.onerror = keepTransaction;
  request.onsuccess = () => {
    const cursor = request.result;
    if (!cursor || (cursor.value as Row).time > Date.now() - messageLifetime) return;
    cursor.delete();
    cursor.continue();
  };
}

/** A channel through an IndexedDB database, which is opened anew whenever it has been deleted or cleared. */
export class DatabaseCarrier implements Carrier {
  readonly #id = createId();
  readonly #name: string;
  readonly #receive: Receive;
  readonly #openedAt = Date.now();
  readonly #readFailures = new FailureLog('messages could not be read');
  readonly #writeFailures = new FailureLog('a message could not be written');
  #database: Promise<IDBDatabase> | undefined;
  /** The key of the last row that was read from each connection. Keys start again in a new database. */
  readonly #positions = new WeakMap<IDBDatabase, IDBValidKey>();
  readonly #pollTimer = new Timer(() => void this.#poll());
  #expiredAt = 0;
  #isClosed = false;

  constructor(name: string, receive: Receive) {
    this.#name = name;
    this.#receive = receive;
    void this.#poll();
  }

  async post(stamped: object): Promise<void> {
    try {
      const transaction = (await this.#connect()).transaction(storeName, 'readwrite', { durability: 'relaxed' });
      const store = transaction.objectStore(storeName);
      const time = Date.now();
      store.add({ uuid: this.#id, time, data: stamped } satisfies Row);
      if (Math.abs(time - this.#expiredAt) > expiryInterval) {
        this.#expiredAt = time;
        removeExpired(store);
      }
      await completion(transaction);
      this.#writeFailures.reset();
    } catch (error) {
      this.#writeFailures.report(error);
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#pollTimer.stop();
    this.#database?.then((database) => database.close(), ignore);
    // The discovery channel's database stays. One of the package's readers would block its deletion, and so every later
    // tab.
    if (pairOf(this.#name)) deleteDatabase(this.#name);
  }

  #connect(): Promise<IDBDatabase> {
    if (this.#database) return this.#database;
    const forget = (): void => {
      if (this.#database === opening) this.#database = undefined;
    };
    const opening = new Promise<IDBDatabase>((resolve, reject) => {
      const request = indexedDB.open(databaseName(this.#name));
      request.onupgradeneeded = () =>
        request.result.createObjectStore(storeName, { keyPath: 'id', autoIncrement: true });
      request.onerror = () => reject(request.error);
      request.onsuccess = () => {
        const database = request.result;
        database.onclose = forget;
        database.onversionchange = () => {
          // Whoever deletes it has just written a goodbye. Closing waits for this read.
          this.#read(database).catch(ignore);
          database.close();
          forget();
        };
        resolve(database);
      };
    });
    opening.catch(forget);
    return (this.#database = opening);
  }

  async #poll(): Promise<void> {
    try {
      await this.#read(await this.#connect());
      this.#readFailures.reset();
    } catch (error) {
      if (!this.#isClosed) this.#readFailures.report(error);
    }
    if (!this.#isClosed) this.#pollTimer.start(pollInterval);
  }

  /** Reads the new rows one by one, so that an unreadable row does not take the others with it. */
  async #read(database: IDBDatabase): Promise<void> {
    const position = this.#positions.get(database);
    const transaction = database.transaction(storeName);
    const store = transaction.objectStore(storeName);
    const rows: unknown[] = [];
    const keys = store.getAllKeys(position === undefined ? null : IDBKeyRange.lowerBound(position, true));
    keys.onsuccess = () => {
      for (const key of keys.result) {
        const request = store.get(key);
        request.onerror = keepTransaction;
        request.onsuccess = () => rows.push(request.result);
      }
    };
    await completion(transaction);
    this.#positions.set(database, keys.result.at(-1) ?? position ?? 0);
    for (const row of rows) {
      if (!isObject(row) || row.uuid === this.#id) continue;
      if (position !== undefined || (row.time as number) >= this.#openedAt) this.#receive(row.data);
    }
  }
}
