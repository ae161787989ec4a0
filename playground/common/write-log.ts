import { byId, make } from './dom.js';
import { describeError } from './text.js';

const mostSavedRows = 5;

function row(className: string, what: string, outcome: string): HTMLElement {
  return make('li', className, make('span', '', what), make('span', 'quiet', outcome));
}

export function logFailure(what: string, error: unknown): void {
  byId('writes').prepend(row('bad', what, describeError(error)));
}

/** Shows a write while it waits, and then how it ended. Resolves with whether it was confirmed. */
export async function logWrite(what: string, write: Promise<unknown>): Promise<boolean> {
  const pending = row('', what, 'waiting…');
  byId('pending').prepend(pending);
  try {
    await write;
    byId('writes').prepend(row('saved', what, 'saved'));
    // Failures all stay, because one may hold the only copy of its text.
    byId('writes').querySelectorAll('.saved')[mostSavedRows]?.remove();
    return true;
  } catch (error) {
    logFailure(what, error);
    return false;
  } finally {
    pending.remove();
  }
}
