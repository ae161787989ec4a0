import { test } from 'vitest';
import { scenarios } from './contract/index.js';
import { inProcess } from './contract/matrix.js';
import { platform } from './harness/in-process-platform.js';
import { chooseCases } from './harness/suite.js';
import { runScenario } from './harness/world.js';

for (const testCase of chooseCases(inProcess)) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
}
