import { onAbort } from '../../support/abort.js';
import { checkOptions, readCount, readDuration, readSignal } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { Wait } from '../../support/wait.js';
import type { WaitOptions } from '../../types/options.js';
import type { Runtime } from '../calls/runtime.js';
import { checkUse } from './entries.js';
import type { Registrar } from './registrar.js';

export async function waitFor(
  runtime: Runtime,
  registrar: Registrar,
  name: string,
  options: WaitOptions = {},
): Promise<void> {
  checkUse(runtime, 'waitFor', name);
  checkOptions(options);
  const count = readCount(options.count, 'count', 0, 1);
  const timeout = readDuration(options.timeout, 'timeout', runtime.timeout);
  const signal = readSignal(options.signal);
  signal?.throwIfAborted();

  const present = (): number => runtime.table.apis.implementations.of(name).size;
  const wait = new Wait(runtime.deadlines, timeout, () =>
    failure(
      'NO_RECEIVER',
      `waitFor("${name}") found ${present()} of ${count} implementations in its timeout of ${timeout} ms`,
    ),
  );
  const look = (): void => {
    if (registrar.callable?.has(name) === false) {
      wait.abort(failure('DENIED', `waitFor("${name}"): the hub does not list this API in allow.call`, runtime.hub));
    } else if (present() >= count) wait.resolve();
  };
  runtime.pending++;
  wait.onSettled = stopAll(
    () => runtime.pending--,
    runtime.events.on(`api:${name}`, look),
    runtime.events.on('connect', look),
    runtime.events.on('allow', look),
    signal && onAbort(signal, () => wait.abort(signal.reason)),
  );
  look();
  if (!wait.settled) registrar.awaitingEntries?.();
  await wait.promise;
}
