import { test } from 'vitest';
import { scenarios } from './contract/index.js';
import { lightInNode } from './contract/matrix.js';
import { platform } from './harness/node-platform.js';
import { chooseCases } from './harness/suite.js';
import { runScenario } from './harness/world.js';

for (const testCase of chooseCases(lightInNode)) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
}
