import { verify } from '../measure.js';

/** Makes a sampler of microseconds. `start` gives the `answer` to a first job of 7, and how to `stop`. */
export const timeStart = (start) => async () => {
  const startedAt = performance.now();
  const { answer, stop } = start();
  verify((await answer) === 7);
  const duration = performance.now() - startedAt;
  await stop();
  return duration * 1000;
};
