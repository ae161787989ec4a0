import { repeat } from '../support/clock.js';
import { listenTo, type Channel } from './channel.js';

/** An iframe gets a new window when it is inserted or moved, so the window is looked up each time. */
export type FindWindow = () => Window | null;

export function windowChannel(target: object, find: FindWindow): Channel {
  return {
    kind: target !== find() || find()!.top === top ? 'frame' : 'popup',
    identities: () => [target, find() ?? target],
    // Only greetings without secrets come this way; their receiver checks who sent them.
    post: (message) => find()?.postMessage(message, '*'),
    listen: (listener) =>
      listenTo(globalThis, {
        message(event: MessageEvent) {
          if (event.source && event.source === find()) listener.message(event.data, event);
        },
      }),
  };
}

export const pollInterval = 100;

/** A window that is busy when it is removed or closed cannot say goodbye in time. */
export function watchWindow(window: Window, onClosed: () => void): () => void {
  return repeat(pollInterval, () => window.closed && onClosed());
}
