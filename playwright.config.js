import { defineConfig } from '@playwright/test';
import { launchOptions } from './e2e/harness/chromium.js';
import { isCoreOnly } from './test/harness/suite.js';

/** What `npm test` runs: the scenarios, the playground, and one file for each part that only a browser has. */
const coreFiles = [
  'contract',
  'playground',
  'inspector',
  'service-worker',
  'extension',
  'comlink',
  'middleware',
  'stacks',
];

export default defineConfig({
  testDir: 'e2e',
  testMatch: isCoreOnly ? coreFiles.map((name) => `${name}.spec.js`) : '*.spec.js',
  // This only ends a test that hangs. On a busy machine the longest ones take over a minute.
  timeout: 120_000,
  expect: { timeout: 10_000 },
  // The tests mostly wait, so two browsers fit even two cores.
  workers: 2,
  reporter: 'dot',
  forbidOnly: true,
  use: { launchOptions },
});
