import { Status } from '../../protocol/protocol.js';
import { dropMarks } from '../../protocol/values/transfer.js';
import { abortError } from '../../support/abort.js';
import { maxCredit, type CreditStream, type StreamSink } from './credit-stream.js';

export const defaultHighWaterMark = 64;

type Read = IteratorResult<unknown>;

/** An item that is made only when it is read, so that one which is never read leaves nothing held. */
export class DeferredItem {
  /** If this throws, the stream ends with that error. */
  readonly take: () => unknown;
  readonly drop: () => void;

  constructor(take: () => unknown, drop: () => void) {
    this.take = take;
    this.drop = drop;
  }
}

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

  const dropItems = (): void => {
    const unread = items;
    [items, next] = [[], 0];
    for (const item of unread) if (item instanceof DeferredItem) item.drop();
  };
  const leave = (reason: unknown): void => {
    const leavesEarly = !hasReadAll;
    hasReadAll = true;
    failure = undefined;
    dropItems();
    sink.end(Status.Fulfilled);
    if (leavesEarly) stop(reason);
  };
  const take = async (): Promise<Read> => {
    if (next < items.length) {
      const value = items[next];
      items[next++] = undefined;
      if (next * 2 >= items.length) [items, next] = [items.slice(next), 0];
      if (!ended) onRead?.();
      try {
        return { done: false, value: value instanceof DeferredItem ? value.take() : value };
      } catch (error) {
        leave(error);
        throw error;
      }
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
      if (status === Status.Failed) dropItems();
      if (status !== Status.Fulfilled) failure = { error };
      for (const resolve of waiting.splice(0)) resolve(take());
    },
  };

  const iterator: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => iterator,
    next: () => (ended || next < items.length ? take() : new Promise((resolve) => waiting.push(resolve))),
    return(value: unknown) {
      leave(hasReadAll ? undefined : abortError('The consumer stopped reading'));
      return Promise.resolve({ done: true, value });
    },
  };
  return [iterator, sink];
}

/** `adapt` may put a sink of its own between the stream and its reader. */
export function readStream(
  stream: CreditStream,
  highWaterMark: number,
  adapt = (sink: StreamSink): StreamSink => sink,
): AsyncIterableIterator<unknown> {
  const window = Math.min(highWaterMark, maxCredit);
  let read = 0;
  // Credit is renewed by halves, which keeps the producer going without a message for each item.
  const [iterator, sink] = createReader(stream.stop, () => {
    if (++read * 2 < window) return;
    const count = read;
    read = 0;
    stream.pull(count);
  });
  stream.sink = adapt(sink);
  stream.pull(window);
  return iterator;
}
