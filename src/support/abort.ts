import { getOrMake } from './values.js';

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function tellWatchers(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher();
}

/**
 * Runs `watcher` on abort, until the returned function is called. All watchers of a signal share one listener:
 * adding listeners takes quadratic time, and Node warns from the eleventh on.
 */
export function onAbort(signal: AbortSignal, watcher: () => void): () => void {
  const group = getOrMake(watchers, signal, () => new Set());
  if (group.size === 0) signal.addEventListener('abort', tellWatchers);
  group.add(watcher);
  return () => {
    if (group.delete(watcher) && group.size === 0) signal.removeEventListener('abort', tellWatchers);
  };
}

/** The reason for an abort that the mediator makes on a caller's behalf. */
export function abortError(message: string): DOMException {
  return new DOMException(message, 'AbortError');
}
