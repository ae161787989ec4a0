// Which database a channel has, as the package names it, and its removal.
import { repeat } from '../../../support/clock.js';
import { isId, isObject } from '../../../support/values.js';

const prefix = 'pubkey.broadcast-channel-0-';
/**
 * A round of the sweeper outlasts the silence after which tabs give each other up. It is counted in timer ticks, so
 * time during which this tab was blocked does not count.
 */
const round = { ticks: 5, interval: 1000 };

/** A deletion waits for as long as one of the package's own readers has the database open. */
const beingDeleted = new Set<string>();

export function databaseName(channel: string): string {
  return prefix + channel;
}

/**
 * The two tabs that a channel belongs to. Gives `undefined` for the discovery channel, which all tabs have in common.
 */
export function pairOf(channel: string): { common: string; ids: string[] } | undefined {
  const parts = channel.split(':');
  const ids = parts.splice(-2);
  return parts.length > 0 && ids.every(isId) ? { common: parts.join(':'), ids } : undefined;
}

export function deleteDatabase(channel: string): void {
  if (beingDeleted.has(channel)) return;
  try {
    const request = indexedDB.deleteDatabase(databaseName(channel));
    beingDeleted.add(channel);
    request.onsuccess = request.onerror = () => beingDeleted.delete(channel);
  } catch {
    // Storage is refused, which opening the channel has reported.
  }
}

/** Deletes the databases of pairs that nobody closed, as when both tabs went at once. */
export class Sweeper {
  readonly stop: () => void;
  readonly #common: string;
  readonly #heard = new Set<unknown>();
  /** The channels that existed when the round began. Their tabs have had the whole round to be heard. */
  #channels: string[] = [];

  constructor(common: string) {
    let ticks = 0;
    this.#common = common;
    this.stop = repeat(round.interval, () => {
      if (++ticks % round.ticks === 0) void this.#nextRound();
    });
    void this.#nextRound();
  }

  /** Must be given every message of the discovery channel, including this tab's own. */
  hear(message: unknown): void {
    if (isObject(message)) this.#heard.add(message.id);
  }

  async #nextRound(): Promise<void> {
    for (const channel of this.#channels.splice(0)) {
      const pair = pairOf(channel);
      if (pair?.common === this.#common && !pair.ids.every((id) => this.#heard.has(id))) deleteDatabase(channel);
    }
    this.#heard.clear();
    try {
      const databases = await indexedDB.databases();
      this.#channels = databases.flatMap(({ name }) => (name?.startsWith(prefix) ? name.slice(prefix.length) : []));
    } catch {
      // The browser cannot list them, so only those that a tab closes are deleted.
    }
  }
}
