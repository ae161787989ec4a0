import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AgeQueue } from '../../src/core/scheduler/age-queue.js';

const ordersOf = (items) => [...items].map(({ order }) => order).toSorted((a, b) => a - b);

test('whatever comes, goes and comes back, the first is the oldest', () => {
  const property = fc.property(fc.array(fc.nat(20), { size: 'large', maxLength: 200 }), (toggles) => {
    const items = Array.from({ length: 21 }, (_, order) => ({ order, heapIndex: -1 }));
    const lineUp = new AgeQueue();
    const held = new Set();
    for (const item of toggles.map((order) => items[order])) {
      if (held.delete(item)) {
        lineUp.delete(item);
        // One that has gone must not keep the others alive.
        expect([item.older, item.younger]).toEqual([undefined, undefined]);
      } else {
        held.add(item);
        lineUp.add(item);
      }
      const orders = ordersOf(held);
      expect([lineUp.first()?.order, lineUp.size, ordersOf([...lineUp])]).toEqual([orders[0], held.size, orders]);
    }
  });
  fc.assert(property, { seed: 1 });
});
