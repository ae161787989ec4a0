import type { MessageSink } from '../../../protocol/outbox.js';
import { clone } from '../../../protocol/values/clone.js';
import { check } from '../../../support/arguments.js';
import { keepAlive, soon } from '../../../support/clock.js';
import { isFunction, isObject } from '../../../support/values.js';
import { webLocks } from '../../../transport/locks.js';
import type { OpenChannel } from '../../../types/tabs.js';

export interface BusChannel extends MessageSink {
  close: () => void;
}

/** The means by which tabs reach each other. */
export interface Bus {
  readonly name: string;
  /** Web Locks reach the same tabs as the bus does. */
  hasLocks: boolean;
  /** Milliseconds within which a responsive tab is sure to have answered. */
  readonly patience: number;
  /** `onUnreadable` stands in for a message that could not be deserialized. */
  open(name: string, onMessage: (message: unknown) => void, onUnreadable?: () => void): BusChannel;
}

/** Deno's global one cannot be told to let the process end. That of its Node module can, and reaches the same channels. */
function channelClass(): typeof BroadcastChannel {
  const { Deno, process } = globalThis as {
    Deno?: unknown;
    process?: { getBuiltinModule?(name: string): typeof globalThis };
  };
  return ((Deno ? process?.getBuiltinModule?.('node:worker_threads') : undefined) ?? globalThis).BroadcastChannel;
}

/** For the channels of `portableChannels`: throws if the channel could not carry a value. */
export const probes = new WeakMap<object, MessageSink['probe']>();

export function nativeBus(name: string): Bus {
  const expected = 'given where there is no BroadcastChannel, for instance as portableChannels()';
  check(typeof BroadcastChannel === 'function', 'openChannel', expected, undefined);
  return {
    name,
    hasLocks: webLocks() !== undefined,
    patience: 250,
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

/** Assumes no more of the channel than its type says: it may clone late, deliver at once, or deliver after `close`. */
export function customBus(name: string, openChannel: OpenChannel): Bus {
  return {
    name,
    hasLocks: false,
    patience: 750,
    open(channelName, onMessage) {
      let isOpen = true;
      const channel: BusChannel = openChannel(channelName, (message) => soon(() => isOpen && onMessage(message)));
      const isChannel = isObject(channel) && isFunction(channel.post) && isFunction(channel.close);
      check(isChannel, 'What openChannel returns', 'an object with post and close', channel);
      const probe = probes.get(channel);
      return {
        copiesOnly: true,
        probe,
        // Our own channels clone at once.
        post: (message) => channel.post(probe ? message : clone(message)),
        close() {
          isOpen = false;
          channel.close();
        },
      };
    },
  };
}
