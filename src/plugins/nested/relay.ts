import { BatchReader } from '../../protocol/batch.js';
import { Outbox, type MessageSink } from '../../protocol/outbox.js';
import { Op } from '../../protocol/protocol.js';
import type { BoundLink } from '../../transport/endpoint-binding.js';
import type { Welcome } from '../../transport/greetings.js';
import type { ContextInfo } from '../../types/results.js';

export interface RelayOwner {
  /** Throws if the data cannot be cloned again. */
  toHub(data: unknown, moved?: object[]): void;
  connected(): void;
  ended(why: string): void;
}

/** What moves is listed in a batch's first message, since such a message goes alone. */
function movedWith(batch: unknown[]): object[] | undefined {
  const message = new BatchReader(batch);
  message.read();
  return message.extras?.moved;
}

function hasSynced(batch: unknown[]): boolean {
  for (const message = new BatchReader(batch); !message.isDone;) {
    message.read();
    if (message.op === Op.Synced) return true;
  }
  return false;
}

/**
 * The link between a child and the hub, as the parent sees it. Batches pass through unread. The relay speaks for itself
 * only about what the hub cannot know or say: the parent's Web Lock, and a goodbye when the hub is out of reach.
 */
export class Relay implements BoundLink {
  readonly context: ContextInfo;
  readonly outbox: Outbox;
  readonly cleanups: (() => void)[] = [];
  ended = false;
  readonly #sink: MessageSink;
  readonly #owner: RelayOwner;
  #isSynced = false;
  #onLocked: (() => void) | undefined;

  constructor({ context, tag }: Welcome, sink: MessageSink, owner: RelayOwner) {
    this.context = context;
    this.outbox = new Outbox(tag, sink);
    this.#sink = sink;
    this.#owner = owner;
  }

  /** Takes a batch from the child. */
  accept(batch: unknown[]): void {
    try {
      this.#owner.toHub(batch, movedWith(batch));
    } catch {
      this.unreadable();
    }
  }

  /** A null makes the hub count the child's batches, and report the one that is missing. */
  unreadable(): void {
    this.#owner.toHub(null);
  }

  toChild(batch: unknown[], moved?: object[]): void {
    try {
      this.#sink.post(batch, moved);
    } catch {
      this.#sink.post(null);
    }
    if (this.#isSynced || !hasSynced(batch)) return;
    this.#isSynced = true;
    // A child takes its lock before it syncs, if it can take one at all.
    this.#onLocked?.();
    this.#owner.connected();
  }

  /** The relay passes each batch on as it comes, so nothing is ever waiting to be read. */
  afterReading(work: () => void): void {
    work();
  }

  whenLocked(listener: () => void): void {
    this.#onLocked = listener;
  }

  lose(why: string): void {
    this.end(why);
  }

  leave(why = 'was cut off'): void {
    this.outbox.send(Op.Goodbye, 0);
    this.outbox.flush();
    this.end(why);
  }

  end(why: string): void {
    if (this.ended) return;
    this.ended = this.outbox.closed = true;
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    this.#owner.ended(why);
  }
}
