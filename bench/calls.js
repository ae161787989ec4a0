// The two ways in which calls are made. Each checks every answer, and resolves with how many there were.
import { times, verify } from './measure.js';

export async function loop(call, count) {
  for (let number = 0; number < count; number++) verify((await call(number)) === number);
  return count;
}

/** `call` gets the numbers below `count`, all at once. */
export async function burst(call, count, isRight = (answer, number) => answer === number) {
  verify((await Promise.all(times(count, call))).every(isRight));
  return count;
}

export async function bursts(call, total, size) {
  for (let made = 0; made < total; made += size) await burst(call, size);
  return total;
}
