import type { ContextInfo } from '../types/results.js';
import type { Outlet } from '../wire/outbox.js';

/** What a channel tells of the other side. */
export interface ChannelListener {
  /** `event` is given for windows, where the origin matters. */
  message(data: unknown, event?: MessageEvent): void;
  /** A message arrived that could not be deserialized. */
  unreadable(): void;
  /** A worker failed to load or threw. `isFatal`: that ends it, and nobody else will say so. */
  failed(cause: unknown, isFatal: boolean): void;
  /** For good. `why` completes a sentence about the other side. */
  gone(why: string): void;
  /** This side is about to close; what is posted now still gets through. */
  closing(): void;
}

/** An endpoint of any platform, in one shape. */
export interface Channel extends Outlet {
  readonly kind: Exclude<ContextInfo['kind'], 'hub'>;
  /** The platform gives no sign when the other side dies. */
  readonly isSilent?: boolean;
  /** The objects that stand for the other side. */
  identities(): object[];
  /** Until the returned function is called. */
  listen(listener: ChannelListener): () => void;
}

export function listenTo(target: EventTarget, listeners: Record<string, (event: never) => void>): () => void {
  const entries = Object.entries(listeners) as [string, EventListener][];
  for (const [type, listener] of entries) target.addEventListener(type, listener);
  return () => {
    for (const [type, listener] of entries) target.removeEventListener(type, listener);
  };
}
