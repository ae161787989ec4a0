import type { TableEntry } from '../table/entry.js';

/** The changes to the registries that only a hub can make, and that a spoke asks its hub for. */
export interface Registrar {
  /** In a restricted spoke: the APIs that it may call. */
  readonly callable?: ReadonlySet<string>;
  /** Adds an entry of this context. Resolves when the hub has accepted it. */
  offer(entry: TableEntry): Promise<void>;
  defineInterface(name: string, methods: string[]): boolean | Promise<boolean>;
  /** Somebody has begun to wait for the hub to announce an entry. */
  awaitingEntries?(): void;
  drop(name: string): void;
  clearRetained(topic: string): void;
}
