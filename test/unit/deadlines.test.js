import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { now } from '../../src/support/clock.js';
import { Deadlines } from '../../src/support/deadlines.js';

test('whatever is set, moved and deleted, each item expires when it is due, earliest first', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const step = fc.record({
    index: fc.nat(30),
    timeout: fc.option(fc.oneof(fc.integer({ min: 1, max: 200 }), fc.constant(Infinity))),
    wait: fc.oneof(fc.constant(0), fc.nat(8)),
  });
  const property = fc.property(fc.array(step, { size: 'large', maxLength: 300 }), (steps) => {
    const deadlines = new Deadlines();
    const model = new Map();
    const ended = [];
    const items = Array.from({ length: 31 }, (_, index) => ({
      heapIndex: -1,
      expire: () => ended.push([model.get(index), now()]) && model.delete(index),
      abort: (deadline) => ended.push(deadline),
    }));
    for (const { index, timeout, wait } of steps) {
      if (timeout === null) {
        deadlines.delete(items[index]);
        model.delete(index);
      } else {
        deadlines.set(items[index], now() + timeout);
        model.set(index, now() + timeout);
      }
      vi.advanceTimersByTime(wait);
      expect(ended.splice(0).filter(([due, time]) => due !== time)).toEqual([]);
      expect(Math.min(...model.values())).toBeGreaterThan(now());
    }
    deadlines.abortAll(({ deadline }) => deadline);
    expect(ended).toEqual([...model.values()].toSorted((a, b) => a - b || 0));
    expect(vi.getTimerCount()).toBe(0);
  });
  fc.assert(property, { seed: 1 });
});
