// A part of the contract suite with the latest release on one side. Node runs all of it; this adds what browsers have.
import { findRelease, latestVersion, whyNoRelease } from '../scripts/released.js';
import { listMixedInChromium } from '../test/contract/matrix.js';
import { serveHarness } from './harness/server.js';
import { expect, test as base } from './harness/test.js';

const release = findRelease(latestVersion);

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

test.describe.configure({ mode: 'parallel' });

if (!release) console.warn(`Skipping tests against the released build: ${whyNoRelease}`);
test.skip(!release, whyNoRelease);

for (const testCase of listMixedInChromium(latestVersion)) {
  test(testCase.title, async ({ mixedHarness }) => {
    expect(await mixedHarness.evaluate((given) => runCase(given), testCase)).toBe('');
  });
}
