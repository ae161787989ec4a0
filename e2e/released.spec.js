// A part of the contract suite with the released build on one side. Node runs all of it; this adds what browsers have.
import { findRelease, whyNoRelease } from '../scripts/released.js';
import { listMixedCases, scenarios } from '../test/contract/index.js';
import { serveHarness } from './harness/server.js';
import { expect, test as base } from './harness/test.js';

const release = findRelease();

const test = base.extend({
  mixedHarness: [
    async ({ browser }, use) => {
      const [server, page] = await Promise.all([serveHarness(release), browser.newPage()]);
      await page.goto(`${server.url}/page.html`);
      await use(page);
      await page.close();
      server.close();
    },
    { scope: 'worker' },
  ],
});

const hasNoDirection = ({ direction }) => !direction;
/** The portable scenarios are those about values, and spoke to spoke crosses a transport both ways. */
const carriesValues = ({ index, direction }) => scenarios[index].isPortable && direction === 'spoke to spoke';

const cases = [
  ...['hub', 'spoke'].flatMap((side) => [
    ...listMixedCases(side, 'cross-origin frame').filter((given) => hasNoDirection(given) || carriesValues(given)),
    ...listMixedCases(side, 'worker').filter(carriesValues),
  ]),
  ...listMixedCases('tab', 'worker').filter(hasNoDirection),
];

if (!release) console.warn(`Skipping tests against the released build: ${whyNoRelease}`);
test.skip(!release, whyNoRelease);

for (const testCase of cases) {
  test(testCase.title, async ({ mixedHarness }) => {
    expect(await mixedHarness.evaluate((given) => runCase(given), testCase)).toBe('');
  });
}
