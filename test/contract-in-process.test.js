import { expect, test } from 'vitest';
import { listCases, scenarios } from './contract/index.js';
import { platform } from './harness/in-process-platform.js';
import { runScenario } from './harness/world.js';

/** These keep one context busy while another carries on, which takes a second thread, or post on the native channel. */
const needsPlatform = (work) => /\b(block|BroadcastChannel)\b/.test(String(work));
/** The ports of a direct line close only when a real thread ends. */
const needsPorts = (title) => title.includes('direct line');

// Joining takes most of a second on this bus, so only the scenarios about tabs use it.
const cases = listCases(['worker'], ['worker']).filter(
  ({ index, direction, title }) =>
    direction !== 'across tabs' && !needsPlatform(scenarios[index].work) && !needsPorts(title),
);

test('few scenarios are left out', () => {
  expect(scenarios.filter(({ work }) => needsPlatform(work)).length).toBeLessThan(scenarios.length / 10);
});

for (const testCase of cases) {
  test(testCase.title, () => runScenario(scenarios[testCase.index], { ...testCase, bus: 'in process' }, platform));
}
