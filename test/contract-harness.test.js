// The checks of the contract suite itself: that no scenario is left out, and that no case claims more than it ran.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scenarios } from './contract/index.js';
import { chromium, inProcess, node } from './contract/matrix.js';
import { builds } from './harness/builds.js';
import { platform } from './harness/in-process-platform.js';
import { runScenario } from './harness/world.js';

const countScenarios = (cases) => new Set(cases.map(({ index }) => index)).size;

test('every file of scenarios is loaded', () => {
  const folder = new URL('contract/', import.meta.url);
  const declaresScenarios = (file) =>
    /import .*[sS]cenario\b.* from '.\/scenario.js'/.test(readFileSync(new URL(file, folder), 'utf8'));
  const loaded = new Set(scenarios.map(({ file }) => `${file}.js`));
  expect(loaded).toEqual(new Set(readdirSync(folder).filter(declaresScenarios)));
});

test('npm test runs every scenario', () => {
  expect(countScenarios([...node.core, ...chromium.core])).toBe(scenarios.length);
});

test('most scenarios also run in one thread', () => {
  expect(countScenarios([...inProcess.core, ...inProcess.rest])).toBeGreaterThan(scenarios.length * 0.8);
});

test('a mixed case must start both builds', async ({ onTestFinished }) => {
  builds.released = builds.current;
  onTestFinished(() => void delete builds.released);
  const run = (work, released) => runScenario({ work }, { transport: 'worker', released }, platform);
  const withSilentSpoke = (world) => [world.page(), world.launch()][1];
  await expect(run(withSilentSpoke, 'spoke')).rejects.toThrow('never started the released build as its spoke');
  await expect(run(withSilentSpoke, 'hub')).rejects.toThrow('never started the current build');
  await run((world) => world.spoke(world.page()), 'spoke');
});

test("a scenario's tags must name the sides that it starts", async () => {
  const run = (...tags) =>
    runScenario({ tags, work: (world) => [world.page(), world.page()] }, { transport: 'worker' }, platform);
  await expect(run('no spoke')).rejects.toThrow('started the sides hub, tab, but its tags stand for hub.');
  await expect(run('tabs')).rejects.toThrow('its tags stand for hub, spoke, tab.');
  await run('tabs', 'no spoke');
});
