import { BroadcastChannel } from 'broadcast-channel';
import { check, checkOptions } from '../../support/arguments.js';
import { createId, isCount, isObject, isString } from '../../support/values.js';
import type { BusChannel } from '../../tabs/membership/bus.js';
import type { OpenChannel } from '../../types/tabs.js';
import { cloneCodec, textCodec, type Codec } from './codecs.js';
import { Sequencer } from './sequencer.js';

type Method = 'native' | 'idb' | 'node';

/** The package's methods may reorder, so envelopes are numbered. Each is costly, so it takes all that has gathered. */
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

function open(name: string, onMessage: (message: unknown) => void, type?: Method): BusChannel {
  const channel = new BroadcastChannel<unknown>(name, { type });
  const codec: Codec = channel.type === 'node' ? textCodec() : cloneCodec;
  const sender = createId();
  const sequencer = new Sequencer((message) => {
    let decoded: unknown;
    try {
      decoded = codec.decode(message);
    } catch {
      return;
    }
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

  let gathered: unknown[] = [];
  let number = 0;
  let isClosed = false;
  let posting = delay(stampMargin);
  const postGathered = async (): Promise<void> => {
    const envelope: Envelope = { sender, number: number++, messages: gathered };
    gathered = [];
    await channel.postMessage(envelope);
  };
  // A post that fails is a lost message, which deadlines and heartbeats deal with; but its cause should be seen.
  const afterPosting = (work: () => Promise<void>): void => {
    posting = posting.then(work).catch((error: unknown) => console.error(error));
  };

  return {
    probe: (value) => codec.encode(value),
    post(message) {
      // Encoded now: the package would clone later, and break its channel over what cannot be cloned.
      if (!isClosed && gathered.push(codec.encode(message)) === 1) afterPosting(postGathered);
    },
    close() {
      if (isClosed) return;
      isClosed = true;
      sequencer.close();
      afterPosting(() => channel.close());
    },
  };
}

function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Channels from the `broadcast-channel` package: between Node processes, or in a browser without the native one. */
export function portableChannels(options: { type?: 'native' | 'idb' | 'node' } = {}): OpenChannel {
  checkOptions(options);
  const { type } = options;
  check([undefined, 'native', 'idb', 'node'].includes(type), 'type', '"native", "idb" or "node"', type);
  // Left to itself, the package picks Node's own BroadcastChannel, which does not leave the process.
  const isNode =
    isObject((globalThis as { process?: { versions?: object } }).process?.versions) && typeof document === 'undefined';
  return (name, onMessage) => open(name, onMessage, type ?? (isNode ? 'node' : undefined));
}
