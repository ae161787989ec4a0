import { BatchReader } from '../../protocol/batch.js';
import { Link } from '../../protocol/link.js';
import type { MessageSink } from '../../protocol/outbox.js';
import { Op } from '../../protocol/protocol.js';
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
 * The link between a child and the hub, as the parent sees it. It passes batches on unread. It is a link itself so that
 * a `Line` can watch the child for it, and so that it can say goodbye where the hub no longer can.
 */
export class Relay extends Link {
  readonly #sink: MessageSink;
  readonly #owner: RelayOwner;

  constructor(context: ContextInfo, tag: string, sink: MessageSink, owner: RelayOwner) {
    super(context, tag, sink);
    this.#sink = sink;
    this.#owner = owner;
  }

  override accept(batch: unknown[]): void {
    try {
      this.#owner.toHub(batch, movedWith(batch));
    } catch {
      this.unreadable();
    }
  }

  /** A null makes the hub count the child's batches, and report the one that is missing. */
  override unreadable(): void {
    this.#owner.toHub(null);
  }

  toChild(batch: unknown[], moved?: object[]): void {
    try {
      this.#sink.post(batch, moved);
    } catch {
      this.#sink.post(null);
    }
    if (!this.isSynced && hasSynced(batch)) this.onSynced();
  }

  // Its inbox is given nothing to read, so these three have nothing to do.
  receiveCall(): void {}
  malformed(): void {}
  protected report(): void {}

  /** A child takes its lock before it syncs, if it can take one at all. */
  protected synced(): void {
    this.onLocked?.();
    this.#owner.connected();
  }

  protected override tearDown(why: string): void {
    this.#owner.ended(why);
  }
}
