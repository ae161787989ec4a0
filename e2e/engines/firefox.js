import { launch } from 'puppeteer-core';
import { findProgram } from '../../scripts/install.js';

export const firefox = {
  packages: ['firefox-esr'],
  find: () => process.env.FIREFOX_PATH ?? findProgram('firefox-esr', 'firefox'),
  async open(executablePath, url) {
    const extraPrefsFirefox = {
      'dom.disable_open_during_load': false,
      'dom.popup_maximum': -1,
      // The page is in the background whenever a scenario has a popup open, and its timers would wait for a second.
      // Without the budget, Firefox takes the least delay from a setting of its own.
      'dom.timeout.enable_budget_timer_throttling': false,
      'dom.min_background_timeout_value': 0,
      'dom.min_background_timeout_value_without_budget_throttling': 0,
    };
    const browser = await launch({ browser: 'firefox', executablePath, extraPrefsFirefox });
    const page = await browser.newPage();
    await page.goto(url);
    return {
      version: await browser.version(),
      runCase: (testCase) => page.evaluate((given) => runCase(given), testCase),
      close: () => browser.close(),
    };
  },
};
