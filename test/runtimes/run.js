// Run by Bun or Deno: the contract suite over their `node:worker_threads`, and what is their own. Takes a pattern of titles.
import process from 'node:process';
import { scenarios } from '../contract/index.js';
import { threadCases } from '../contract/matrix.js';
import { platform } from '../harness/node-platform.js';
import { runScenario } from '../harness/world.js';
import { ownCases } from './own-cases.js';

const caseTimeout = 30_000;
const runtime = process.versions.bun ? 'bun' : 'deno';
const pattern = new RegExp(process.argv[2] ?? '');

const cases = [
  ...Object.entries(ownCases).map(([title, run]) => ({ title, run })),
  ...threadCases.map((testCase) => ({
    title: testCase.title,
    run: () => runScenario(scenarios[testCase.index], testCase, platform),
  })),
].filter(({ title }) => pattern.test(title));
const counts = { passed: 0, failed: 0 };

for (const { title, run } of cases) {
  let timer;
  const problem = await new Promise((resolve) => {
    timer = setTimeout(resolve, caseTimeout, `Did not end within ${caseTimeout} ms`);
    run().then(
      () => resolve(),
      (error) => resolve(error.stack ?? String(error)),
    );
  });
  clearTimeout(timer);
  counts[problem ? 'failed' : 'passed']++;
  if (problem) console.log(`Failed in ${runtime}: ${title}\n${problem}\n`);
}
const summary = Object.entries(counts).map(([outcome, count]) => `${count} ${outcome}`);
console.log(`${runtime} ${process.versions[runtime]}: ${summary.join(', ')}`);
process.exit(counts.failed > 0 || cases.length === 0 ? 1 : 0);
