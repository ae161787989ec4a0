// The caller's side of a send: it takes whatever comes back, and reads or ends every stream among that.
import { unload } from './references.js';

const isStream = (value) => value?.[Symbol.asyncIterator] !== undefined;

async function readStream(send, stream, history) {
  const reading = { items: [] };
  (send.readings ??= []).push(reading);
  if (send.reads === 0) return void (await stream[Symbol.asyncIterator]().return());
  for await (const item of stream) {
    history.runs[item.run].stream.consumed++;
    unload(item, send.context, history, send.keepsFor);
    if (reading.items.push(item) === send.reads) return;
    if (item.index % 3 === 1) await send.context.sleep(2);
  }
  reading.isComplete = true;
}

/** Fills in the send's `values`, `failures` and `error`, and settles as its result does. */
export async function takeOutcomes(send, result, history) {
  const { context, mode, verb, reads } = send;
  const takeValue = (value) => {
    if (isStream(value)) history.watch(context, `the stream of ${send.label}`, readStream(send, value, history));
    else send.values.push({ value, ...history.mark(context, () => `gets ${JSON.stringify(value)}`) });
    unload(value, context, history, send.keepsFor);
  };
  const takeOutcome = ({ status, value, reason }) =>
    status === 'fulfilled' ? takeValue(value) : send.failures.push(reason);
  try {
    if (mode === 'each') {
      let count = 0;
      if (reads !== undefined) await context.sleep(20);
      for await (const outcome of result) {
        takeOutcome(outcome);
        if (++count >= reads) break;
      }
    } else if (mode === 'settled') (await result).forEach(takeOutcome);
    else if (mode === 'all' || verb === 'publish') (await result).forEach(takeValue);
    else takeValue(await result);
  } catch (error) {
    send.error = error;
    if (error instanceof AggregateError) send.failures.push(...error.errors);
    throw error;
  }
}
