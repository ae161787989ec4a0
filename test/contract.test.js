import { test } from 'vitest';
import { listCases, scenarios } from './contract/index.js';
import { platform } from './harness/node-platform.js';
import { runScenario } from './harness/world.js';

for (const testCase of listCases(['worker', 'port'], ['worker'])) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
}
