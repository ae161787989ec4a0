// The streams that an implementation may return, in one shape.
import { dropMarks, isMarked } from '../../protocol/values/transfer.js';
import { abortError } from '../../support/abort.js';
import { define, isFunction, isObject, tagOf } from '../../support/values.js';

export interface StreamSource {
  readonly next: () => Promise<{ done?: boolean; value?: unknown }>;
  /** Resolves when the producer has stopped. */
  readonly stop: (reason: unknown) => Promise<unknown>;
}

/** One that is marked with `transfer` is a value to move instead. */
export function isStream(value: unknown): value is object {
  return (
    isObject(value) &&
    (isFunction(value[Symbol.asyncIterator]) || tagOf(value) === 'ReadableStream') &&
    !isMarked(value)
  );
}

export function openStream(stream: object): StreamSource {
  // A reader can be cancelled in the middle of a read, and WebKit's streams are not iterable.
  if (tagOf(stream) === 'ReadableStream') {
    const reader = (stream as ReadableStream).getReader();
    return { next: () => reader.read(), stop: (reason) => reader.cancel(reason) };
  }
  const iterator = (stream as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  return { next: () => iterator.next(), stop: async () => iterator.return?.() };
}

/** Ends a result that its caller will never see, if it is a stream. */
export async function stopUnseenStream(result: unknown): Promise<void> {
  if (isStream(result)) await openStream(result).stop(abortError('A middleware has failed'));
}

/**
 * For an iterator that reaches a caller in its own context as the very same object. No delivery sees what it gives, so
 * it is made to do a delivery's part itself: it drops its items' marks, and its failure passes through `toFailure`.
 */
export function superviseReads(iterator: object, toFailure: (error: unknown) => unknown): void {
  const { next } = iterator as Partial<AsyncIterator<unknown>>;
  if (!isFunction(next) || Object.hasOwn(iterator, 'next') || !Object.isExtensible(iterator)) return;
  const read = async (...args: [] | [unknown]): Promise<IteratorResult<unknown>> => {
    try {
      const result = (await next.apply(iterator, args)) as IteratorResult<unknown>;
      dropMarks(result.value);
      return result;
    } catch (error) {
      throw toFailure(error);
    }
  };
  define(iterator, 'next', read, false);
}
