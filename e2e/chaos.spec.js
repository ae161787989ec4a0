import { seats } from './harness/seats.js';
import { expect, test } from './harness/test.js';

test('the rules hold while workers are terminated, frames reloaded and tabs closed', async ({ harness }) => {
  const seed = Number(process.env.SEED ?? 1);
  console.log(`Chaos seed: ${seed}`);
  const { violations, endings } = await harness.evaluate((options) => runChaos(options), {
    seed,
    operations: 4000,
    faults: 20,
    seats,
  });
  expect(violations).toEqual([]);
  expect(Object.keys(endings)).toEqual(expect.arrayContaining(['fulfilled', 'rejected', 'aborted']));
});
