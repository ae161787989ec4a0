import { abortedTraces, type HubRouter } from '../../plugin-api.js';
import { MediatorError } from '../../support/errors.js';
import { reportedEvent } from '../../support/events.js';
import type { Trace } from '../../types/results.js';
import type { Undelivered } from '../../types/undelivered.js';
import type { Traffic } from './traffic.js';

/** Writes what the hub delivers, refuses and fails to start into the log. Returns the functions that stop that. */
export function record({ events }: HubRouter, traffic: Traffic): (() => void)[] {
  return [
    events.on('trace', (event) => {
      const trace = event as Trace;
      traffic.add(trace.status === 'rejected' && abortedTraces.has(trace) ? { ...trace, status: 'aborted' } : trace);
    }),
    events.on('undelivered', (event) => traffic.add({ ...(event as Undelivered), status: 'undelivered' })),
    // A listener for `error` would keep errors from the console.
    events.on(reportedEvent, (reason) => {
      if (reason instanceof MediatorError && ['CONNECT_FAILED', 'VERSION_MISMATCH'].includes(reason.code))
        traffic.add({ kind: 'start', name: 'connect', status: 'undelivered', reason });
    }),
  ];
}
