// A browser's Worker, a worker's own scope, a MessagePort, or a SharedWorker through its port.
import { stopAll } from '../support/functions.js';
import { intercept, listenTo, type Channel } from './channel.js';

/** `owner` is the SharedWorker, where `port` is one's. */
export function workerChannel(port: MessagePort | Worker, owner?: EventTarget): Channel {
  const isDedicated = 'terminate' in port || port === (globalThis as unknown);
  return {
    kind: isDedicated || owner ? 'worker' : 'port',
    isSilent: !isDedicated,
    identities: () => [port],
    post: (message, moved) => (moved ? port.postMessage(message, moved as Transferable[]) : port.postMessage(message)),
    listen(listener) {
      const failed = (event: ErrorEvent): void =>
        listener.failed(event.error ?? new Error(event.message || 'Its script could not be loaded'), false);
      const stop = stopAll(
        listenTo(port, {
          message: (event: MessageEvent) => listener.message(event.data),
          messageerror: () => listener.unreadable(),
          close: () => listener.gone('closed its port'),
        }),
        'terminate' in port || owner ? listenTo(owner ?? port, { error: failed }) : undefined,
        intercept(port, 'terminate', () => listener.gone('was terminated')),
        intercept(port, 'close', () => listener.closing()),
        !isDedicated && 'WorkerGlobalScope' in globalThis
          ? intercept(globalThis, 'close', () => listener.closing())
          : undefined,
      );
      (port as Partial<MessagePort>).start?.();
      return stop;
    },
  };
}
