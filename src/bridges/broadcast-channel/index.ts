import { BroadcastChannel } from 'broadcast-channel';
import { check, checkOptions } from '../../support/arguments.js';
import { Timer } from '../../support/clock.js';
import { createId, isCount, isObject, isString, tagOf } from '../../support/values.js';
import { probes, type BusChannel } from '../../transport/bus-channel.js';
import type { OpenChannel } from '../../types/tabs.js';
import { cloneCodec, textCodec, type Codec } from './codecs.js';
import { FailureLog } from './failure-log.js';
import { DatabaseCarrier, wallMicroSeconds } from './idb/carrier.js';
import { pairOf, Sweeper } from './idb/databases.js';
import { createMethod } from './method.js';
import { machineMicroSeconds, ProcessCarrier } from './node/carrier.js';
import { Sequencer } from './sequencer.js';

type Method = 'native' | 'idb' | 'node';

/**
 * The package's methods may reorder posts, so envelopes are numbered. A post is costly, so one envelope takes all
 * queued messages.
 */
interface Envelope {
  sender: string;
  number: number;
  messages: unknown[];
}

/**
 * The package drops what is stamped before its listener was added, and stamps from different contexts compare only
 * from one millisecond to the next. After this wait, no answer to a post can seem that old.
 */
const stampMargin = 3;

function openPackageChannel(name: string, type: Method | undefined): BroadcastChannel<unknown> {
  if (type === 'node') {
    const methods = createMethod(type, machineMicroSeconds, (...args) => new ProcessCarrier(...args));
    return new BroadcastChannel(name, { type, methods });
  }
  if (type === 'idb') {
    const methods = createMethod(type, wallMicroSeconds, (...args) => new DatabaseCarrier(...args));
    return new BroadcastChannel(name, { type, methods });
  }
  return new BroadcastChannel(name, { type });
}

function open(name: string, onMessage: (message: unknown) => void, type?: Method): BusChannel {
  const channel = openPackageChannel(name, type);
  const sweeper = channel.type === 'idb' && !pairOf(name) ? new Sweeper(name) : undefined;
  const codec: Codec = channel.type === 'node' ? textCodec() : cloneCodec;
  const sender = createId();
  const decodeFailures = new FailureLog(
    `a message on "${name}" could not be decoded; do all processes use one runtime?`,
  );
  const sequencer = new Sequencer((message) => {
    let decoded: unknown;
    try {
      decoded = codec.decode(message);
    } catch (error) {
      return decodeFailures.report(error);
    }
    sweeper?.hear(decoded);
    onMessage(decoded);
  });
  channel.addEventListener('message', (envelope) => {
    if (
      isObject(envelope) &&
      isString(envelope.sender) &&
      isCount(envelope.number) &&
      Array.isArray(envelope.messages)
    ) {
      sequencer.add(envelope.sender, envelope.number, envelope.messages);
    }
  });

  let queued: unknown[] = [];
  let number = 0;
  let isClosed = false;
  let posting = delay(stampMargin);
  const postQueued = async (): Promise<void> => {
    const envelope: Envelope = { sender, number: number++, messages: queued };
    queued = [];
    await channel.postMessage(envelope);
  };
  // A post that fails is a lost message, which deadlines and heartbeats deal with; but its cause should be seen.
  const enqueue = (work: () => Promise<void>): void => {
    posting = posting.then(work).catch((error: unknown) => console.error(error));
  };

  const opened: BusChannel = {
    post(message) {
      sweeper?.hear(message);
      // The message is encoded now, because the package would clone it later, and break its channel if that failed.
      if (!isClosed && queued.push(codec.encode(message)) === 1) enqueue(postQueued);
    },
    close() {
      if (isClosed) return;
      isClosed = true;
      sequencer.close();
      sweeper?.stop();
      enqueue(() => channel.close());
    },
  };
  probes.set(opened, (value) => codec.encode(value));
  return opened;
}

function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => new Timer(resolve).start(milliseconds));
}

function defaultType(): Method | undefined {
  // Bundlers' polyfills of `process` have its fields, but only that of Node, Bun or Deno has its tag.
  const hasRealProcess = tagOf((globalThis as { process?: unknown }).process) === 'process';
  // Left to itself, the package picks Node's own BroadcastChannel, which does not leave the process.
  if (hasRealProcess && typeof document === 'undefined') return 'node';
  return typeof globalThis.BroadcastChannel !== 'function' && typeof indexedDB !== 'undefined' ? 'idb' : undefined;
}

/** Channels from the `broadcast-channel` package: between Node processes, or in a browser without the native one. */
export function portableChannels(options: { type?: 'native' | 'idb' | 'node' } = {}): OpenChannel {
  checkOptions(options);
  const { type } = options;
  check([undefined, 'native', 'idb', 'node'].includes(type), 'type', '"native", "idb" or "node"', type);
  return (name, onMessage) => open(name, onMessage, type ?? defaultType());
}
