import { onAbort } from '../../support/abort.js';
import { createHandle } from '../../support/handle.js';
import type { Handle } from '../../types/mediator.js';
import type { Router } from '../routing/router.js';

/** Something that an entry point adds to a mediator, such as a pool or a state. */
export interface Plugin {
  readonly ready?: Promise<void>;
  start?(): void;
  /** Runs once, also if `start` threw or never ran. */
  stop(): void;
}

/** Starts it unless the signal has aborted. It ends with its handle, its signal or its mediator. */
export function startPlugin(router: Router, signal: AbortSignal | undefined, plugin: Plugin): Handle {
  const handle = createHandle(() => {
    stopWatching?.();
    router.closers.delete(dispose);
    plugin.stop();
  }, plugin.ready);
  const dispose = (): void => handle.dispose();
  const stopWatching = signal && onAbort(signal, dispose);
  router.closers.add(dispose);
  try {
    if (signal?.aborted) dispose();
    else plugin.start?.();
  } catch (error) {
    dispose();
    throw error;
  }
  return handle;
}
