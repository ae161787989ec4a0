import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IdTable } from '../../src/protocol/id-table.js';

test('an id finds its own item until that is deleted, and nothing ever after', () => {
  const steps = fc.array(fc.record({ adds: fc.nat(150), keepsEvery: fc.integer({ min: 1, max: 40 }) }));
  const property = fc.property(steps, (planned) => {
    const table = new IdTable();
    const all = [];
    for (const { adds, keepsEvery } of planned) {
      for (let count = 0; count < adds; count++) {
        all.push({ id: 0, isHeld: true });
        table.add(all.at(-1));
      }
      for (const item of all.filter((_, index) => index % keepsEvery > 0)) {
        table.delete(item.id);
        item.isHeld = false;
      }
    }
    expect(all.filter((item) => table.get(item.id) !== (item.isHeld ? item : undefined))).toEqual([]);
    expect(new Set(all.map(({ id }) => id)).size).toBe(all.length);
    expect(table.items()).toEqual(all.filter(({ isHeld }) => isHeld));
  });
  fc.assert(property, { seed: 1 });
});
