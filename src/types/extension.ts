import type { Limits, Permissions } from './options.js';
import type { Schema, Untyped } from './schema.js';

/** Part of the platform's `MessageSender`. */
export interface ExtensionSender {
  origin?: string;
  url?: string;
  tab?: { id?: number };
  frameId?: number;
}

export interface ExtensionOptions<S extends Schema = Untyped> {
  /** The rights of content scripts. A function is asked about the extension's own pages too. With none, a sender is refused. */
  allow?: Permissions<S> | ((sender: ExtensionSender, isOwn: boolean) => 'all' | Permissions<S> | undefined);
  /** Over the hub's, key by key, for each page and content script. */
  limits?: Partial<Limits>;
  /** Disposes it on abort. With an aborted signal nothing is set up. */
  signal?: AbortSignal;
}
