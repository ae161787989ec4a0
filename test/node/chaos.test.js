import { expect, test } from 'vitest';
import { runChaos } from '../chaos/chaos.js';
import { platform } from '../harness/node-platform.js';
import { never } from '../harness/scope.js';

const seats = ['worker', 'light worker', 'port', 'tab'];
const seed = Number(process.env.SEED ?? 1);

test(`the rules hold while threads are terminated (seed ${seed})`, { timeout: 120_000 }, async () => {
  // Without Web Locks a dead tab is noticed only after seconds, so tabs die in the browser's chaos test alone.
  const { violations, endings } = await runChaos(platform, { seed, operations: 6000, faults: 20, seats, mortal: 3 });
  expect(violations).toEqual([]);
  expect(Object.keys(endings)).toEqual(expect.arrayContaining(['fulfilled', 'rejected', 'aborted']));
});

/** Each gives the methods that replace the page's own. They use only the public API, so they outlast any refactoring. */
const sabotages = {
  'Never settled': ({ request }) => ({ request: (...args) => request(...args).catch(never) }),
  'Ran twice': ({ emit }) => ({ emit: (...args) => void [emit(...args), emit(...args)] }),
  'Ran out of order': ({ emit }) => ({ emit: (...args) => void setTimeout(() => emit(...args), 20) }),
  'Failed with': ({ request }) => ({
    request: (...args) => request(...args).catch(() => Promise.reject(new Error('spoilt'))),
  }),
  'left pending': ({ stats }) => ({ stats: () => ({ ...stats(), pending: stats().pending + 1 }) }),
};

test.each(Object.keys(sabotages))(
  'the chaos test notices a product broken on purpose: %s',
  { timeout: 60_000 },
  async (symptom) => {
    const { violations } = await runChaos(platform, {
      seed: 1,
      operations: 1200,
      faults: 2,
      seats: ['worker', 'worker'],
      patience: 3000,
      sabotage: (hub) => Object.assign(hub, sabotages[symptom](hub)),
    });
    expect(violations.join('\n')).toContain(symptom);
  },
);
