import { test as base } from '@playwright/test';
import { launch } from 'puppeteer-core';
import { launchOptions, plainHost } from './chromium.js';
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
  /** Playwright makes every page believe that it is visible, and a visible page cannot be frozen. */
  // oxlint-disable-next-line no-empty-pattern -- as above
  puppeteer: async ({}, use) => {
    const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
    const browser = await launch({ ...launchOptions, args: [...launchOptions.args, ...asRoot] });
    await use(browser);
    await browser.close();
  },
  /** Scenarios clean up after themselves, so they share a page. */
  harness: harnessPage(({ url }) => url),
  plainHarness: harnessPage(({ plainUrl }) => plainUrl),
});
