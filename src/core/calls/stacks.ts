import { isError, isString } from '../../support/values.js';

/**
 * Rejects with the error, after adding to its stack the functions that await it. V8 names those only in a stack that is
 * captured inside an awaited async function, so a failed call's promise is resolved with this one's.
 */
export async function rejectWithCallers(error: unknown): Promise<never> {
  // A promise follows the one that it was resolved with only from the second job on.
  await Promise.resolve();
  await Promise.resolve();
  // Without the heading and this function's own frame. Other engines write no heading, and so add nothing.
  const [, frames = ''] = String(new Error().stack).split(/^Error.*\n.*/);
  // A stack without frames is a text of the application's. One error may fail many calls, as a request's answer can.
  if (isError(error) && isString(error.stack) && error.stack.includes(' at ') && !error.stack.includes(frames)) {
    error.stack += frames;
  }
  throw error;
}
