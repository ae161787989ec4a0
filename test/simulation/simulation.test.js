import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isCoreOnly } from '../harness/suite.js';
import { loadBuild } from './builds.js';
import { explain, explore } from './explore.js';
import { mixes } from './mixes.js';
import { family } from './names.js';
import { operations } from './operations/index.js';
import pastFailures from './past-failures.json';
import { plans } from './plan.js';
import { runPlan } from './run.js';

const seed = Number(process.env.SEED ?? 1);
const runs = process.env.QUICK ? 8 : isCoreOnly ? 16 : 30;
const build = await loadBuild('current');

// Shrinking a failure can take a while.
test.for(Object.keys(mixes))('the rules hold in the mix %s', { timeout: 120_000 }, async (name) => {
  const { counts, failure } = await explore(build, { seed, runs, mix: mixes[name], mostSteps: 40 });
  if (failure) expect.fail(`SEED=${seed}\n${await explain(build, failure.plan)}`);
  expect(counts.operations).toBeGreaterThan(runs * 10);
});

test.for(['everything', 'queues', 'retained', 'streams', 'references', 'losses'])(
  'the rules hold for children in the mix %s',
  { timeout: 120_000 },
  async (name) => {
    const { counts, failure } = await explore(build, {
      seed,
      runs: runs / 2,
      mix: mixes[name],
      cast: family,
      mostSteps: 40,
    });
    if (failure) expect.fail(`SEED=${seed}\n${await explain(build, failure.plan)}`);
    expect(counts.operations).toBeGreaterThan(runs * 5);
  },
);

test.for(['everything', 'retries', 'slots', 'streams', 'retained', 'pools', 'losses', 'rights', 'children'])(
  'the rules hold for light spokes in the mix %s',
  { timeout: 120_000 },
  async (name) => {
    const narrowing = name === 'children' ? { mix: mixes.everything, cast: family } : { mix: mixes[name] };
    const options = { seed, runs: runs / 2, mostSteps: 40, hasLightSpokes: true, ...narrowing };
    const { counts, failure } = await explore(build, options);
    if (failure) expect.fail(`SEED=${seed}\n${await explain(build, failure.plan)}`);
    expect(counts.lightSpokes).toBeGreaterThan(0);
  },
);

test.for(Object.keys(pastFailures))('the rules hold when %s', async (name) => {
  const { violations } = await runPlan(pastFailures[name], build.libraryFor);
  expect(violations, await explain(build, pastFailures[name])).toEqual([]);
});

test('a plan plays the same way each time, and another way with another seed', async () => {
  const mix = mixes.everything;
  const sample = fc.sample(plans({ mix, cast: ['a', 'a1', 'b', 'b1'] }), { seed, numRuns: 5, unbiased: true });
  const playAll = async (change) => {
    const stories = [];
    for (const plan of sample) stories.push((await explain(build, { ...plan, ...change })).split('Replay:')[0]);
    return stories;
  };
  const first = await playAll();
  expect(await playAll()).toEqual(first);
  expect(await playAll({ seed: 0 })).not.toEqual(first);
});

test('every operation is in a mix', () => {
  const mixed = Object.values(mixes).flatMap(({ weights }) => Object.keys(weights));
  expect(new Set(mixed)).toEqual(new Set(Object.keys(operations)));
});
