import { Status } from '../protocol/protocol.js';
import { abortError } from '../support/abort.js';

type Read = IteratorResult<unknown>;

export interface StreamReader {
  readonly iterator: AsyncIterableIterator<unknown>;
  push(item: unknown): void;
  /** `Fulfilled`: it is complete. `Rejected`: its producer failed. `Failed`: this side ended it, and drops unread items. */
  end(status: Status, error?: unknown): void;
}

/** Asks for items by `pull`, and stays `highWaterMark` ahead of its consumer. `stop`: the consumer has left. */
export function createStreamReader(
  highWaterMark: number,
  pull: (count: number) => void,
  stop: (reason: unknown) => void,
): StreamReader {
  const items: unknown[] = [];
  const waiting: ((read: Read | Promise<Read>) => void)[] = [];
  let hasEnded = false;
  let failure: { error: unknown } | undefined;
  let readCount = 0;

  const take = async (): Promise<Read> => {
    if (items.length > 0) {
      // Credit is renewed by halves, which keeps the producer going without a message for each item.
      if (++readCount * 2 >= highWaterMark && !hasEnded) {
        pull(readCount);
        readCount = 0;
      }
      return { done: false, value: items.shift() };
    }
    const thrown = failure;
    failure = undefined;
    if (thrown) throw thrown.error;
    return { done: true, value: undefined };
  };

  const serveWaiting = (): void => {
    while (waiting.length > 0 && (hasEnded || items.length > 0)) waiting.shift()!(take());
  };

  const end: StreamReader['end'] = (status, error) => {
    if (hasEnded) return;
    hasEnded = true;
    if (status === Status.Failed) items.length = 0;
    if (status !== Status.Fulfilled) failure = { error };
    serveWaiting();
  };

  const iterator: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => iterator,
    next: () =>
      new Promise((resolve) => {
        waiting.push(resolve);
        serveWaiting();
      }),
    return(value: unknown) {
      items.length = 0;
      failure = undefined;
      end(Status.Fulfilled);
      stop(abortError('The consumer stopped reading'));
      return Promise.resolve({ done: true, value });
    },
  };

  pull(highWaterMark);
  return {
    iterator,
    end,
    push(item) {
      items.push(item);
      serveWaiting();
    },
  };
}
