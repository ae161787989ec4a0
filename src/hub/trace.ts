import type { Step } from '../delivery/delivery.js';
import { now } from '../support/deadlines.js';
import type { Trace } from '../types/results.js';
import { Purpose, Status, Verb } from '../wire/protocol.js';

export function createTrace({ call, entry, startedAt }: Step, status: Status, value: unknown): Trace | undefined {
  const { verb, name, method, purpose } = call.route;
  // The delivery of the request itself stands for the question and its answer.
  if (purpose === Purpose.Ask || entry.answers !== undefined) return undefined;
  const duration = startedAt && now() - startedAt;
  const trace: Trace = {
    kind: verb === Verb.Request ? 'request' : verb === Verb.Publish ? 'publish' : verb === Verb.Emit ? 'emit' : 'call',
    name: verb <= Verb.One ? `${name}.${method}` : name,
    from: call.caller,
    to: entry.context,
    startedAt: Date.now() - duration,
    duration,
    status: status === Status.Fulfilled ? 'fulfilled' : 'rejected',
  };
  if (status !== Status.Fulfilled) trace.reason = value;
  return trace;
}
