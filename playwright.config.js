import { defineConfig } from '@playwright/test';
import { launchOptions } from './e2e/harness/chromium.js';

export default defineConfig({
  testDir: 'e2e',
  testMatch: '*.spec.js',
  timeout: 60_000,
  expect: { timeout: 10_000 },
  workers: 1,
  reporter: 'dot',
  forbidOnly: true,
  use: { launchOptions },
});
