import { Status } from '../../protocol/protocol.js';
import { dropMarks } from '../../protocol/values/transfer.js';
import { abortError } from '../../support/abort.js';
import { maxCredit, type CreditStream, type StreamSink } from './credit-stream.js';

type Read = IteratorResult<unknown>;

/** Makes an async iterator of what is pushed into the returned sink. `stop`: the consumer has left before the end. */
export function createReader(
  stop: (reason: unknown) => void,
  onRead?: () => void,
): [AsyncIterableIterator<unknown>, StreamSink] {
  let items: unknown[] = [];
  let next = 0;
  let ended = false;
  let hasReadAll = false;
  let failure: { error: unknown } | undefined;
  const waiting: ((read: Read | Promise<Read>) => void)[] = [];

  const take = async (): Promise<Read> => {
    if (next < items.length) {
      const value = items[next];
      items[next++] = undefined;
      if (next * 2 >= items.length) [items, next] = [items.slice(next), 0];
      if (!ended) onRead?.();
      return { done: false, value };
    }
    const thrown = failure;
    hasReadAll = true;
    failure = undefined;
    if (thrown) throw thrown.error;
    return { done: true, value: undefined };
  };

  const sink: StreamSink = {
    item(value) {
      dropMarks(value);
      items.push(value);
      waiting.shift()?.(take());
    },
    end(status, error) {
      if (ended) return;
      ended = true;
      if (status === Status.Failed) items = [];
      if (status !== Status.Fulfilled) failure = { error };
      for (const resolve of waiting.splice(0)) resolve(take());
    },
  };

  const iterator: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => iterator,
    next: () => (ended || next < items.length ? take() : new Promise((resolve) => waiting.push(resolve))),
    return(value: unknown) {
      const leavesEarly = !hasReadAll;
      hasReadAll = true;
      items = [];
      failure = undefined;
      sink.end(Status.Fulfilled);
      if (leavesEarly) stop(abortError('The consumer stopped reading'));
      return Promise.resolve({ done: true, value });
    },
  };
  return [iterator, sink];
}

export function readStream(stream: CreditStream, highWaterMark: number): AsyncIterable<unknown> {
  const window = Math.min(highWaterMark, maxCredit);
  let read = 0;
  // Credit is renewed by halves, which keeps the producer going without a message for each item.
  const [iterator, sink] = createReader(stream.stop, () => {
    if (++read * 2 < window) return;
    const count = read;
    read = 0;
    stream.pull(count);
  });
  stream.sink = sink;
  stream.pull(window);
  return iterator;
}
