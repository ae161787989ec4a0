// The parts of the extension API that are used. None of them needs a permission.
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import type { Channel } from '../../transport/channel.js';
import type { ExtensionSender } from '../../types/extension.js';
import { textForm } from '../shared/text/wire-form.js';
import { TransportChannel, type Carrier } from '../shared/transport-channel.js';

interface ExtensionEvent<Value> {
  addListener(listener: (value: Value) => void): void;
  removeListener(listener: (value: Value) => void): void;
}

export interface Port {
  readonly name: string;
  readonly sender?: ExtensionSender & { id?: string };
  readonly onMessage: ExtensionEvent<unknown>;
  readonly onDisconnect: ExtensionEvent<unknown>;
  postMessage(message: unknown): void;
  disconnect(): void;
}

export interface Runtime {
  /** Chromium takes it away from a content script whose extension has been reloaded or removed. */
  readonly id: string | undefined;
  readonly lastError?: unknown;
  readonly onConnect: ExtensionEvent<Port>;
  connect(info: { name: string }): Port;
  getURL(path: string): string;
  getPlatformInfo(done: () => void): void;
}

export interface ExtensionApi {
  readonly runtime: Runtime;
  /** Missing in content scripts and offscreen documents. */
  readonly tabs?: { connect(tabId: number, info: { name: string; frameId: number }): Port };
}

/** Firefox has `chrome` too. A web page may have a `chrome.runtime`, but one without an id. */
export function findExtensionApi(what: string): ExtensionApi {
  const api = (globalThis as { chrome?: Partial<ExtensionApi> }).chrome;
  if (api?.runtime?.id) return api as ExtensionApi;
  throw failure('INVALID_ARGUMENT', `${what} works only in a browser extension, and not in a page's own world`);
}

export function originOf(runtime: Runtime): string {
  return runtime.getURL('').replace(/\/$/, '');
}

/** Once an extension has gone, Chromium's API throws even at letting go of something. */
function quietly(work: () => void): void {
  try {
    work();
  } catch {
    // There is nothing left to let go of.
  }
}

export function subscribe<Value>(event: ExtensionEvent<Value>, listener: (value: Value) => void): () => void {
  event.addListener(listener);
  return () => quietly(() => event.removeListener(listener));
}

/** Returns how to close the port from this side, after which neither listener is called. */
export function usePort(
  runtime: Runtime,
  port: Port,
  onMessage: (data: unknown) => void,
  onClosed: (cause: unknown) => void,
): () => void {
  // Chromium logs a `lastError` that nobody has read, and a port that finds no listener is nothing unusual here.
  const onDisconnect = (): void => onClosed(runtime.lastError ?? undefined);
  return stopAll(subscribe(port.onMessage, onMessage), subscribe(port.onDisconnect, onDisconnect), () =>
    quietly(() => port.disconnect()),
  );
}

/**
 * Chromium's ports carry JSON and Firefox's carry clones, so text makes values the same in both. The port is the library's
 * own, and closes when the listening ends. `whyClosed` completes a sentence about the other side.
 */
export function portChannel(runtime: Runtime, port: Port, whyClosed: string): Channel {
  const carrier: Carrier = {
    send: (text) => port.postMessage(text),
    listen: (listener) =>
      usePort(
        runtime,
        port,
        (data) => listener.message(data),
        (cause) => listener.closed(whyClosed, cause),
      ),
  };
  return new TransportChannel(carrier, textForm, { kind: 'port', identity: port });
}
