import { check } from '../../support/arguments.js';
import { ignore, isFunction, tryRead } from '../../support/values.js';

/**
 * An iterator over an iterable that is still to come, since a facade in mode `each` must return one at once.
 * `onLeave` is called if the consumer leaves before it has come.
 */
export function iterateLater(iterable: Promise<unknown>, onLeave: () => void): AsyncIterableIterator<unknown> {
  let hasCome = false;
  let isOver = false;
  const source = iterable.then((value) => {
    hasCome = true;
    const open = tryRead(value, Symbol.asyncIterator) ?? tryRead(value, Symbol.iterator);
    check(isFunction(open), "What a middleware returns in mode 'each'", 'an iterable of outcomes', value);
    return open.call(value) as AsyncIterator<unknown>;
  });
  // A failure is for the first read, which may never come.
  source.catch(ignore);
  const iterator: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      try {
        if (!isOver) return await (await source).next();
      } catch (error) {
        if (!isOver) {
          isOver = true;
          throw error;
        }
      }
      return { done: true, value: undefined };
    },
    async return(value: unknown) {
      isOver = true;
      if (hasCome) await (await source.catch(ignore))?.return?.();
      else onLeave();
      return { done: true, value };
    },
  };
  return iterator;
}
