// The simulation from the command line. docs/testing.md lists the variables.
import { stop } from '../../scripts/run.js';
import { loadBuild } from './builds.js';
import { explain, explore } from './explore.js';
import { mixes } from './mixes.js';
import { family } from './names.js';
import { runPlan } from './run.js';

const {
  BUILD = 'current',
  PLAN,
  SEED = Date.now() % 1e9,
  OPERATIONS = 50_000,
  FAULTS = 0,
  STEPS = 100,
  RULE,
  MIX,
  CHILDREN,
  LIGHT,
} = process.env;
const runsPerSeed = 200;
const build = await loadBuild(BUILD);
if (RULE && !build.rules.includes(RULE)) stop(`RULE must be one of:\n${build.rules.join('\n')}`);

if (MIX && !mixes[MIX]) stop(`MIX must be one of: ${Object.keys(mixes).join(', ')}`);

async function replay(plan) {
  console.log(await explain(build, plan));
  const { violations } = await runPlan(plan, build.libraryFor);
  if (violations.some(({ rule }) => build.rules.includes(rule))) process.exitCode = 1;
}

/** Seeds follow each other, so that a late failure is repeated without the runs before it. */
async function search(firstSeed) {
  const options = {
    runs: runsPerSeed,
    mostSteps: Number(STEPS),
    rules: RULE && [RULE],
    mix: mixes[MIX],
    cast: CHILDREN && family,
    hasLightSpokes: Boolean(LIGHT),
  };
  const total = { runs: 0, operations: 0, faults: 0 };
  const started = Date.now();
  for (let seed = firstSeed; total.operations < Number(OPERATIONS) || total.faults < Number(FAULTS); seed++) {
    const { counts, failure } = await explore(build, { ...options, seed });
    if (failure) stop(`${await explain(build, failure.plan)}\nSEED=${seed} broke "${failure.rule}".`);
    for (const key in total) total[key] += counts[key];
    const seconds = Math.round((Date.now() - started) / 1000);
    console.log(
      `Seed ${seed}: ${total.operations} operations and ${total.faults} faults in ${total.runs} runs, ${seconds} s`,
    );
  }
  console.log('No rule was broken.');
}

await (PLAN ? replay(JSON.parse(PLAN)) : search(Number(SEED)));
