import { test as base } from '@playwright/test';
import { plainHost } from './chromium.js';
import { serveHarness } from './server.js';

export { expect } from '@playwright/test';

const harnessPage = (urlOf) => [
  async ({ browser, server }, use) => {
    const page = await browser.newPage();
    await page.goto(`${urlOf(server)}/page.html`);
    await use(page);
    await page.close();
  },
  { scope: 'worker' },
];

export const test = base.extend({
  server: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const server = await serveHarness();
      await use({ ...server, plainUrl: `http://${plainHost}:${server.port}` });
      server.close();
    },
    { scope: 'worker' },
  ],
  /** Scenarios clean up after themselves, so they share a page. */
  harness: harnessPage(({ url }) => url),
  plainHarness: harnessPage(({ plainUrl }) => plainUrl),
});
