import { chromium } from '@playwright/test';
import { launchOptions } from '../../e2e/harness/chromium.js';
import { serveBundles } from '../../e2e/harness/server.js';
import { bundle } from '../../scripts/bundle.js';
import { installChromium } from '../../scripts/install.js';
import { findRelease, latestVersion } from '../../scripts/released.js';
import { tabCount } from '../tabs.js';

/** Each worker as an application would ship it: minified, and with only its own library. */
async function bundleWorkers(specifier) {
  const jobs = '{ run: (number) => number }';
  const ours = await bundle(`import { connect } from '${specifier}'; connect().register('jobs', ${jobs});`);
  const theirs = await bundle(`import { expose } from 'comlink'; expose(${jobs});`);
  return { overlord: ours.code, comlink: theirs.code };
}

export async function openChromium() {
  const server = await serveBundles(
    {
      bench: 'bench/runtimes/browser-script.js',
      pools: 'bench/runtimes/browser-pools.js',
      direct: 'bench/runtimes/browser-direct.js',
      'start-up': 'bench/start-up/browser.js',
    },
    findRelease(latestVersion),
  );
  const browser = await chromium.launch({ ...launchOptions, executablePath: await installChromium() });
  /** Each measurement has fresh tabs. */
  const withTabs = async (work) => {
    const context = await browser.newContext();
    const result = await work(async (name = 'bench') => {
      const page = await context.newPage();
      await page.exposeFunction('weighHeap', async () => {
        const session = await context.newCDPSession(page);
        await session.send('HeapProfiler.collectGarbage');
        return (await session.send('Runtime.getHeapUsage')).usedSize;
      });
      await page.goto(`${server.url}/${name}.html`);
      return page;
    });
    await context.close();
    return result;
  };
  const ask = (page, ...request) => page.evaluate(([method, ...args]) => suite[method](...args), request);
  return {
    name: `Chromium ${browser.version()}`,
    hasTargets: true,
    ask: (...request) => withTabs(async (open) => ask(await open(), ...request)),
    pools: (...args) => withTabs(async (open) => ask(await open('pools'), 'pools', ...args)),
    direct: (index, rounds) => withTabs(async (open) => ask(await open('direct'), 'direct', index, rounds)),
    async startUp({ specifier }, rounds) {
      const workers = await bundleWorkers(specifier);
      return withTabs(async (open) => ask(await open('start-up'), 'startUp', workers, rounds));
    },
    tabs: (rounds) =>
      withTabs(async (open) => {
        for (let tab = 1; tab < tabCount; tab++) {
          await (await open()).evaluate((answers) => suite.joinAsTab(answers).then(Boolean), tab === 1);
        }
        return ask(await open(), 'measureTabs', rounds);
      }),
    async close() {
      await browser.close();
      server.close();
    },
  };
}
