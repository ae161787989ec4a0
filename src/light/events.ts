import { callListener } from '../support/functions.js';

type Listener = (value: unknown) => unknown;

export interface LightEvents {
  /** Returns how to stop listening. */
  on(event: string, listener: Listener): () => void;
  readonly emit: (event: string, value?: unknown) => void;
  /** Reports a failure that no caller is told of. */
  readonly report: (error: unknown) => void;
}

/** A listener that throws or rejects stops nothing. */
export function createEvents(): LightEvents {
  const listeners = new Set<[event: string, listener: Listener]>();
  const emit = (event: string, value?: unknown): void => {
    const wanted = [...listeners].filter(([name]) => name === event);
    const isError = event === 'error';
    if (isError && wanted.length === 0) console.error(value);
    for (const own of wanted) if (listeners.has(own)) callListener(own[1], value, isError ? console.error : report);
  };
  const report = (error: unknown): void => emit('error', error);
  return {
    emit,
    report,
    on(...own) {
      listeners.add(own);
      return () => listeners.delete(own);
    },
  };
}
