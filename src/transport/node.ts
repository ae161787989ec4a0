import { soon } from '../support/clock.js';
import { stopAll } from '../support/functions.js';
import { intercept, type Channel } from './channel.js';

/** Node's Worker or MessagePort, described here so that nothing of Node is imported. */
export interface NodeEndpoint {
  threadId?: number;
  postMessage(message: unknown, moved?: object[]): void;
  on(event: string, listener: (value: never) => void): void;
  off(event: string, listener: (value: never) => void): void;
}

export function nodeChannel(endpoint: NodeEndpoint): Channel {
  return {
    kind: 'threadId' in endpoint ? 'worker' : 'port',
    identities: () => [endpoint],
    post: (message, moved) => endpoint.postMessage(message, moved),
    listen(listener) {
      const listeners = Object.entries({
        message: (data: unknown) => listener.message(data),
        messageerror: () => listener.unreadable(),
        error: (error: unknown) => listener.failed(error, true),
        exit: (code: number) => listener.gone(`exited with code ${code}`),
        close: () => listener.gone('closed its port'),
      });
      listeners.forEach((entry) => endpoint.on(...entry));
      if (endpoint.threadId === -1) soon(() => listener.gone('had exited'));
      // A Worker has no event for the closing of its `parentPort`.
      return stopAll(
        intercept(endpoint, 'close', () => listener.closing()),
        () => listeners.forEach((entry) => endpoint.off(...entry)),
      );
    },
  };
}
