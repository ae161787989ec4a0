import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deadlines } from '../../src/support/deadlines.js';

test('whatever is set, moved and deleted, what is left comes out earliest first', () => {
  const step = fc.tuple(
    fc.nat(30),
    fc.option(fc.oneof(fc.integer({ min: 1e9, max: 1e9 + 50 }), fc.constant(Infinity))),
  );
  const property = fc.property(fc.array(step, { size: 'large', maxLength: 200 }), (steps) => {
    const deadlines = new Deadlines();
    const ended = [];
    const items = Array.from({ length: 31 }, () => ({ heapIndex: -1, abort: (deadline) => ended.push(deadline) }));
    for (const [index, deadline] of steps) {
      if (deadline === null) deadlines.delete(items[index]);
      else deadlines.set(items[index], deadline);
    }
    deadlines.abortAll(({ deadline }) => deadline);
    expect(ended).toEqual(
      [...new Map(steps).values()].filter((deadline) => deadline !== null).toSorted((a, b) => a - b || 0),
    );
  });
  fc.assert(property, { seed: 1 });
});
