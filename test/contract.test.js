import { test } from 'vitest';
import { listPairCases, scenarios } from './contract/index.js';
import { node } from './contract/matrix.js';
import { platform } from './harness/node-platform.js';
import { chooseCases } from './harness/suite.js';
import { runScenario } from './harness/world.js';

// Spoke to spoke passes through every part of the delivery path, so that is what a quick run keeps.
const cases = process.env.QUICK ? listPairCases('worker', 'spoke to spoke') : chooseCases(node);

for (const testCase of cases) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
}
