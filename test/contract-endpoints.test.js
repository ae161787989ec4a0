import { test } from 'vitest';
import { scenarios } from './contract/index.js';
import { endpoints } from './contract/matrix.js';
import { platform } from './harness/endpoint-platform.js';
import { chooseCases } from './harness/suite.js';
import { runScenario } from './harness/world.js';

for (const testCase of chooseCases(endpoints)) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
}
