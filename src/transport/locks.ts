// Web Locks as a sign of life: the platform frees a context's locks however it dies, and never while it is busy.
import { Timer } from '../support/clock.js';
import { ignore } from '../support/values.js';
import type { Side } from './claims.js';

/** Missing on plain HTTP. Newer Node has them, but there a pending request keeps the process alive. */
export function webLocks(): LockManager | undefined {
  return globalThis.isSecureContext ? navigator.locks : undefined;
}

/** The lock that stands for one side of the link with this tag. */
export function lockName(tag: string, side: Side): string {
  return `overlord:${tag}:${side}`;
}

/** Waits for the lock and keeps it, until the returned function is called. Sandboxed frames are refused. */
export function holdLock(name: string, onHeld: () => void, onRefused: (error: unknown) => void = ignore): () => void {
  const controller = new AbortController();
  const { signal } = controller;
  const keep = (release: (value?: unknown) => void): void => {
    if (signal.aborted) return release();
    signal.onabort = release;
    onHeld();
  };
  webLocks()
    ?.request(name, { signal }, () => new Promise(keep))
    .catch((error: unknown) => signal.aborted || onRefused(error));
  return () => controller.abort();
}

/** The news of a freed lock can overtake its holder's last messages. */
export const lastMessagesDelay = 50;

export function watchLock(name: string, onFreed: () => void): () => void {
  const controller = new AbortController();
  const { signal } = controller;
  webLocks()
    ?.request(
      name,
      { signal, mode: 'shared' },
      () => void new Timer(() => signal.aborted || onFreed()).start(lastMessagesDelay),
    )
    .catch(ignore);
  return () => controller.abort();
}

export async function isLockHeld(name: string): Promise<boolean> {
  return (
    (await webLocks()
      ?.request(name, { ifAvailable: true, mode: 'shared' }, (lock) => !lock)
      .catch(ignore)) ?? false
  );
}
