// These tests run in Chromium with the others, and in Firefox when ENGINE says so. Puppeteer drives both, since
// Playwright can neither drive a stock Firefox nor let a page be frozen.
import { join } from 'node:path';
import { test as base } from '@playwright/test';
import { launch } from 'puppeteer-core';
import { rolldown } from 'rolldown';
import { firefox } from '../engines/firefox.js';
import { launchOptions } from '../harness/chromium.js';
import { serve } from '../harness/server.js';

export { expect } from '@playwright/test';
export const isFirefox = process.env.ENGINE === 'firefox';

export function launchBrowser(options) {
  if (isFirefox) return launch({ browser: 'firefox', executablePath: firefox.find(), ...options });
  const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  return launch({ ...launchOptions, args: [...launchOptions.args, ...asRoot], ...options });
}

async function bundleLibrary() {
  const input = join(import.meta.dirname, 'library.js');
  const build = await rolldown({ input, platform: 'browser', treeshake: false, logLevel: 'silent' });
  return (await build.generate({ format: 'iife', codeSplitting: false })).output[0].code;
}

export const libraryTag = '<script src="/library.js"></script>';

export const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  library: [async ({}, use) => use(await bundleLibrary()), { scope: 'worker' }],
  driven: [
    // oxlint-disable-next-line no-empty-pattern -- as above
    async ({}, use) => {
      const browser = await launchBrowser();
      await use(browser);
      await browser.close();
    },
    { scope: 'worker', timeout: 60_000 },
  ],
  /**
   * An origin of the test's own. `files` holds what it serves by path, as text or a promise of text. Any other `.html`
   * path is a page that loads the library.
   */
  site: async ({ driven, library }, use) => {
    const files = { '/library.js': library, '/logout': '' };
    const server = await serve((path) => files[path] ?? (path.endsWith('.html') ? libraryTag : undefined));
    const pages = [];
    const open = async (path = '/page.html') => {
      const page = await driven.newPage();
      pages.push(page);
      await page.goto(server.url + path);
      return page;
    };
    await use({ files, open, url: server.url, otherSiteUrl: `http://localhost:${server.port}` });
    await Promise.all(pages.filter((page) => !page.isClosed()).map((page) => page.close()));
    server.close();
  },
});
