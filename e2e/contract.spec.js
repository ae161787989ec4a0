import { listCases, listPairCases, listPortableCases } from '../test/contract/index.js';
import { browserCases } from './harness/cases.js';
import { expect, test } from './harness/test.js';

const run = async (page, testCase) => expect(await page.evaluate((given) => runCase(given), testCase)).toBe('');

for (const testCase of [
  ...browserCases,
  ...listPortableCases('idb'),
  ...listPairCases('cross-origin frame', 'child to child'),
]) {
  test(testCase.title, ({ harness }) => run(harness, testCase));
}

for (const testCase of listCases(['worker'], ['worker']).filter(({ title }) => /\btabs?\b|leader/.test(title))) {
  test(`plain HTTP > ${testCase.title}`, ({ plainHarness }) => run(plainHarness, testCase));
}
