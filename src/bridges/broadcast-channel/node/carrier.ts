import { repeat } from '../../../support/clock.js';
import { createId, isObject } from '../../../support/values.js';
import { FailureLog } from '../failure-log.js';
import type { Carrier, Receive } from '../method.js';
import { registerCleanup } from './cleanup.js';
import { ChannelFolder } from './folder.js';
import { builtIn } from './modules.js';
import { Connection, Listener } from './sockets.js';

/**
 * Starts the ids of readers that take messages on their socket. The package's own readers never have it, and need a
 * file.
 */
const directPrefix = '-';
const refreshInterval = 1000;
const refreshesPerExpiry = 10;

/** With this many base-36 digits in an id, a socket's path leaves 60 bytes for the temporary folder on Linux. */
const idDigits = 6;

function createReaderId(): string {
  return directPrefix + BigInt(`0x${createId()}`).toString(36).slice(-idDigits);
}

/** The machine's monotonic clock. */
export function machineMicroSeconds(): number {
  return Number(builtIn('process').hrtime.bigint() / 1000n);
}

/** A channel between the processes of one machine. It keeps the process alive until it is closed. */
export class ProcessCarrier implements Carrier {
  readonly #id = createReaderId();
  readonly #name: string;
  #folder: ChannelFolder;
  readonly #listener: Listener;
  readonly #connections = new Map<string, Connection>();
  readonly #joinFailures = new FailureLog('other processes cannot find this one');
  readonly #writeFailures = new FailureLog('a message could not be written');
  readonly #stopRefreshing: () => void;
  readonly #cleanUp: () => void;
  #refreshes = 0;

  constructor(name: string, receive: Receive) {
    this.#name = name;
    this.#folder = ChannelFolder.shared(name);
    this.#folder.checkSocketPath(this.#id);
    this.#listener = new Listener(
      (frame) => isObject(frame) && receive(frame.direct ?? this.#folder.readMessage(frame)),
      (error) => this.#joinFailures.report(error),
    );
    this.#refresh();
    this.#stopRefreshing = repeat(refreshInterval, () => this.#refresh());
    this.#cleanUp = registerCleanup(() => this.#leaveFolder());
  }

  post(stamped: object): void {
    this.#connect();
    let direct: string | undefined;
    const needFile: Connection[] = [];
    for (const [id, connection] of this.#connections) {
      if (id.startsWith(directPrefix)) connection.send((direct ??= JSON.stringify({ direct: stamped })));
      else needFile.push(connection);
    }
    if (needFile.length > 0) this.#postAsFile(stamped, needFile);
  }

  close(): void {
    this.#stopRefreshing();
    for (const connection of this.#connections.values()) connection.close();
    this.#listener.close();
    this.#cleanUp();
  }

  #postAsFile(stamped: object, connections: Connection[]): void {
    try {
      const notice = JSON.stringify(this.#folder.writeMessage(this.#id, machineMicroSeconds(), stamped));
      for (const connection of connections) connection.send(notice);
      this.#writeFailures.reset();
    } catch (error) {
      this.#writeFailures.report(error);
    }
  }

  #connect(): void {
    const connections = this.#connections;
    const listed = this.#folder.readers();
    for (const [id, connection] of connections) {
      // Our readers hang up when they leave. One that is connected but not listed has only had its files deleted.
      if (id.startsWith(directPrefix) || listed.includes(id)) continue;
      connections.delete(id);
      connection.close();
    }
    for (const id of listed) {
      if (id === this.#id || connections.has(id)) continue;
      const connection = new Connection(this.#folder.socketPath(id), (code) => {
        if (connections.get(id) === connection) connections.delete(id);
        this.#folder.removeReaderIfDead(id, code);
      });
      connections.set(id, connection);
    }
  }

  #leaveFolder(): void {
    this.#folder.removeReader(this.#id);
    this.#folder.removeIfUnused();
  }

  /** Joins the channel's folder, follows it if it has moved, and puts back whatever has been cleaned away since. */
  #refresh(): void {
    const folder = ChannelFolder.locate(this.#name);
    if (folder.path !== this.#folder.path && this.#refreshes > 0) this.#leaveFolder();
    this.#folder = folder;
    try {
      folder.ensure();
      if (this.#listener.isListening && folder.hasSocket(this.#id)) this.#joinFailures.reset();
      else this.#listener.listen(folder.socketPath(this.#id));
      folder.addReader(this.#id);
    } catch (error) {
      this.#joinFailures.report(error);
    }
    if (this.#refreshes++ % refreshesPerExpiry === 0) folder.removeExpiredMessages();
  }
}
