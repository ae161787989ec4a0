import { clone } from '../../../protocol/values/clone.js';
import { check } from '../../../support/arguments.js';
import { keepAlive, soon } from '../../../support/clock.js';
import { isFunction, isObject } from '../../../support/values.js';
import { probes, type BusChannel } from '../../../transport/bus-channel.js';
import { webLocks } from '../../../transport/locks.js';
import type { OpenChannel } from '../../../types/tabs.js';

/** The means by which tabs reach each other. */
export interface Bus {
  readonly name: string;
  /** Whether Web Locks are available, and are shared by the same tabs that the bus reaches. */
  hasLocks: boolean;
  /** The time within which a responsive tab is sure to have answered, in milliseconds. */
  readonly responseTimeout: number;
  /** Opens a channel. `onUnreadable` is called for each message that could not be deserialized. */
  open(name: string, onMessage: (message: unknown) => void, onUnreadable?: () => void): BusChannel;
}

/**
 * Deno's global BroadcastChannel always keeps the process alive. The class in its `node:worker_threads` can be
 * unreferenced, and reaches the same channels.
 */
function channelClass(): typeof BroadcastChannel {
  const { Deno, process } = globalThis as {
    Deno?: unknown;
    process?: { getBuiltinModule?(name: string): typeof globalThis };
  };
  return ((Deno ? process?.getBuiltinModule?.('node:worker_threads') : undefined) ?? globalThis).BroadcastChannel;
}

const nativeResponseTimeout = 250;
/** The application's channel may poll a database or cross a network. */
const customResponseTimeout = 750;

export function nativeBus(name: string): Bus {
  const expected = 'given where there is no BroadcastChannel, for instance as portableChannels()';
  check(typeof BroadcastChannel === 'function', 'openChannel', expected, undefined);
  return {
    name,
    hasLocks: webLocks() !== undefined,
    responseTimeout: nativeResponseTimeout,
    open(channelName, onMessage, onUnreadable) {
      const channel = new (channelClass())(channelName);
      // Chromium delivers some unreadable messages as null.
      channel.onmessage = ({ data }) => (data === null ? onUnreadable?.() : onMessage(data));
      channel.onmessageerror = () => onUnreadable?.();
      keepAlive(channel, false);
      return { copiesOnly: true, post: (message) => channel.postMessage(message), close: () => channel.close() };
    },
  };
}

/**
 * A bus on the application's `openChannel`. Such a channel may clone late, deliver synchronously, or deliver after
 * `close`, so this wrapper guards against all three.
 */
export function customBus(name: string, openChannel: OpenChannel): Bus {
  return {
    name,
    hasLocks: false,
    responseTimeout: customResponseTimeout,
    open(channelName, onMessage) {
      let isOpen = true;
      const channel: BusChannel = openChannel(channelName, (message) => soon(() => isOpen && onMessage(message)));
      const isChannel = isObject(channel) && isFunction(channel.post) && isFunction(channel.close);
      check(isChannel, 'What openChannel returns', 'an object with post and close', channel);
      const probe = probes.get(channel);
      return {
        copiesOnly: true,
        probe,
        // Only this library's channels have a probe, and they clone at once.
        post: (message) => channel.post(probe ? message : clone(message)),
        close() {
          isOpen = false;
          channel.close();
        },
      };
    },
  };
}
