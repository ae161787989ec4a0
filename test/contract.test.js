import { test } from 'vitest';
import { listCases, listPairCases, scenarios } from './contract/index.js';
import { platform } from './harness/node-platform.js';
import { runScenario } from './harness/world.js';

// Spoke to spoke passes through every part of the delivery path, so that is what a quick run keeps.
const cases = process.env.QUICK
  ? listCases(['worker'], []).filter(({ direction }) => direction)
  : [...listCases(['worker', 'port'], ['worker']), ...listPairCases('worker', 'child to child')];

for (const testCase of cases) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
}
