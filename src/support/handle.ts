import type { Handle } from '../types/mediator.js';
import { failure, type MediatorError } from './errors.js';
import { ignore } from './values.js';

/** Where the engine lacks `Symbol.dispose`, compilers and polyfills fall back on the registered symbol. */
export function disposable(dispose: () => void): Disposable {
  return { [Symbol.dispose ?? Symbol.for('Symbol.dispose')]: dispose };
}

export function createHandle(release: () => void, ready = Promise.resolve()): Handle {
  let live = true;
  const dispose = (): void => {
    if (!live) return;
    live = false;
    release();
  };
  return { ready, dispose, ...disposable(dispose) };
}

export function disposedEarly(what: string): MediatorError {
  return failure('CLOSED', `${what} was disposed before it was ready`);
}

/** The handle of something that was never set up, because its signal had aborted. */
export function abortedHandle(what: string): Handle {
  const ready = Promise.reject(disposedEarly(what));
  ready.catch(ignore);
  return createHandle(ignore, ready);
}
