import { chromium, lightInChromium, plainHttp } from '../test/contract/matrix.js';
import { chooseCases } from '../test/harness/suite.js';
import { expect, test } from './harness/test.js';

test.describe.configure({ mode: 'parallel' });

const run = async (page, testCase) => expect(await page.evaluate((given) => runCase(given), testCase)).toBe('');

for (const testCase of [chromium, lightInChromium].flatMap(chooseCases)) {
  test(testCase.title, ({ harness }) => run(harness, testCase));
}

for (const testCase of chooseCases(plainHttp)) {
  test(`plain HTTP > ${testCase.title}`, ({ plainHarness }) => run(plainHarness, testCase));
}
