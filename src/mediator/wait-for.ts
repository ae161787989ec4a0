import type { Router } from '../delivery/router.js';
import { onAbort } from '../support/abort.js';
import { checkOptions, readCount, readDuration, readSignal } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { Wait } from '../support/wait.js';
import type { WaitOptions } from '../types/options.js';
import { checkUse } from './entries.js';

export async function waitFor(router: Router, name: string, options: WaitOptions = {}): Promise<void> {
  checkUse(router, 'waitFor', name);
  checkOptions(options);
  const count = readCount(options.count, 'count', 0, 1);
  const timeout = readDuration(options.timeout, 'timeout', router.timeout);
  const signal = readSignal(options.signal);
  signal?.throwIfAborted();

  const present = (): number => router.table.apis.implementations.of(name).size;
  const wait = new Wait(router.deadlines, timeout, () =>
    failure(
      'NO_RECEIVER',
      `waitFor("${name}") found ${present()} of ${count} implementations in its timeout of ${timeout} ms`,
    ),
  );
  const look = (): void => {
    if (router.callable?.has(name) === false) {
      wait.abort(failure('DENIED', `waitFor("${name}"): the hub does not list this API in allow.call`, router.hub));
    } else if (present() >= count) wait.resolve();
  };
  const stops = [router.events.on(`api:${name}`, look), router.events.on('connect', look)];
  if (signal) stops.push(onAbort(signal, () => wait.abort(signal.reason)));
  router.pending++;
  wait.onSettled = () => {
    router.pending--;
    for (const stop of stops) stop();
  };
  look();
  await wait.promise;
}
