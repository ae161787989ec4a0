import { onAbort } from '../../support/abort.js';
import { checkName, checkOptions, readCount, readSignal } from '../../support/arguments.js';
import { stopAll } from '../../support/functions.js';
import { abortedHandle, createHandle } from '../../support/handle.js';
import type { Handle } from '../../types/mediator.js';
import type { ServeOptions } from '../../types/options.js';
import { closedError } from '../calls/failures.js';
import type { Runtime } from '../calls/runtime.js';
import { Service, type TableEntry } from '../table/entry.js';
import type { Registrar } from './registrar.js';

const entries = new WeakMap<Handle, TableEntry>();

export function checkOpen(runtime: Runtime, verb: string): void {
  if (runtime.closed) throw closedError(verb);
}

/** Checks that the mediator is open and the name valid, as every verb that takes a name must. */
export function checkUse(runtime: Runtime, verb: string, name: unknown): asserts name is string {
  checkOpen(runtime, verb);
  checkName(name, `The name given to ${verb}`);
}

/** Sets up an entry of this context, until its handle is disposed or its signal aborts. */
export function setUp(runtime: Runtime, registrar: Registrar, entry: TableEntry, options: ServeOptions = {}): Handle {
  checkOptions(options);
  const signal = readSignal(options.signal);
  if (entry instanceof Service) entry.concurrency = readCount(options.concurrency, 'concurrency', 1, Infinity);
  if (signal?.aborted) return abortedHandle(`"${entry.name}"`);
  const handle = createHandle(() => runtime.table.remove(entry), registrar.offer(entry));
  entries.set(handle, entry);
  if (signal && !entry.removed)
    entry.onRemove = stopAll(
      entry.onRemove,
      onAbort(signal, () => handle.dispose()),
    );
  return handle;
}

/** Whatever removes the handle's entry: its disposal, `drop`, a refusal or `close`. */
export function whenRemoved(handle: Handle, cleanup: () => void): void {
  const entry = entries.get(handle);
  if (!entry || entry.removed) cleanup();
  else entry.onRemove = stopAll(entry.onRemove, cleanup);
}
