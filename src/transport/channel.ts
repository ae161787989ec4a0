import type { MessageSink } from '../protocol/outbox.js';
import { define, isFunction } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';

/** What a channel tells of the other side. */
export interface ChannelListener {
  /** `event` is given for windows, where the origin matters. */
  message(data: unknown, event?: MessageEvent): void;
  /** A message arrived that could not be deserialized. */
  unreadable(): void;
  /** A worker failed to load or threw. `isFatal`: that ends it, and nobody else will say so. */
  failed(cause: unknown, isFatal: boolean): void;
  /** The other side has gone for good. `why` completes a sentence about it. */
  gone(why: string): void;
  /** This side is about to close; what is posted now still gets through. */
  closing(): void;
}

/** How a spoke tells its channel that it needs the hub. A channel to a hub that sleeps wakes it then, and only then. */
export interface ChannelDemand {
  /** The spoke is about to send something. */
  sending(isEmit?: boolean): void;
  /** The spoke is about to propose an entry or a definition, which the hub must come to know. */
  proposing(): void;
  /** The spoke sends nothing, but has begun to wait for news from the hub. */
  waiting(): void;
  /** The spoke is about to close, so what the channel holds back must go now or never. */
  closing(): void;
}

/** An endpoint of any platform, in one shape. */
export interface Channel extends MessageSink {
  readonly kind: Exclude<ContextInfo['kind'], 'hub'>;
  /** The platform gives no sign when the other side dies. */
  readonly isSilent?: boolean;
  /** The library cannot tell who is at the other end, so whoever attaches it must say what they may do. */
  readonly needsAllow?: boolean;
  /** The channel itself leaves when its page is hidden, and returns when the page is shown. */
  readonly followsPage?: boolean;
  readonly demand?: ChannelDemand;
  /** The objects that stand for the other side. */
  identities(): object[];
  /** Listens until the returned function is called. */
  listen(listener: ChannelListener): () => void;
}

export function listenTo(target: EventTarget, listeners: Record<string, (event: never) => void>): () => void {
  const entries = Object.entries(listeners) as [string, EventListener][];
  const add = (): void => entries.forEach((entry) => target.addEventListener(...entry));
  add();
  // `document.open()` removes the listeners of window and document, but not the observers that see it empty the document.
  const observer = isWindowScope() ? new MutationObserver(add) : undefined;
  observer?.observe(document, { childList: true });
  return () => {
    observer?.disconnect();
    entries.forEach((entry) => target.removeEventListener(...entry));
  };
}

/** Workers fake `window` and `document` for the sake of libraries, but not this. */
export function isWindowScope(): boolean {
  return 'onpagehide' in globalThis;
}

/**
 * Calls `before` ahead of a method, until the returned function is called. Platforms have no event for most ends of a
 * worker or port, so watching the methods that end them is the only way to know at once.
 */
export function intercept(target: object, name: string, before: () => void): (() => void) | undefined {
  const methods = target as Record<string, unknown>;
  const original = methods[name];
  if (!isFunction(original)) return undefined;
  const wasOwn = Object.hasOwn(target, name);
  let active = true;
  const wrapper = (...args: unknown[]): unknown => {
    if (active) before();
    return original.apply(target, args);
  };
  define(target, name, wrapper, false);
  return () => {
    active = false;
    // Somebody who wrapped it after us keeps theirs, and ours passes calls through.
    if (methods[name] !== wrapper) return;
    if (wasOwn) methods[name] = original;
    else delete methods[name];
  };
}
