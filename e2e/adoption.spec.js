// The packed package in applications outside the checkout, all under a strict Content-Security-Policy.
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from '@playwright/test';
import { build } from 'vite';
import webpack from 'webpack';
import { root } from '../scripts/run.js';
import { install, pack } from '../test/harness/packaging.js';
import { serveFolder } from './harness/server.js';

const policy = {
  'Content-Security-Policy': "default-src 'none'; script-src 'self'; worker-src 'self'; img-src 'self'",
};
let folder, application, server, problems;

test.beforeAll(async () => {
  test.setTimeout(300_000);
  folder = mkdtempSync(join(tmpdir(), 'overlord-'));
  application = await install(folder, await pack(folder));
  cpSync(join(root, 'e2e/application'), application, { recursive: true });
  for (const name of ['react', 'react-dom']) {
    symlinkSync(join(root, 'node_modules', name), join(application, 'node_modules', name), 'junction');
  }
});
test.afterAll(() => rmSync(folder, { recursive: true }));
test.beforeEach(({ page }) => {
  problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
});
test.afterEach(() => {
  server?.close();
  expect(problems).toEqual([]);
});

function writePage(site, script) {
  writeFileSync(join(site, 'index.html'), `<!doctype html><body><script type="module" src="./${script}"></script>`);
}

async function visit(page, site) {
  writeFileSync(join(site, 'favicon.ico'), '');
  server = await serveFolder(site, policy);
  await page.goto(`${server.url}/index.html`);
}

async function buildWithVite(script, define) {
  writePage(application, script);
  await build({ root: application, configFile: false, logLevel: 'error', define });
  return join(application, 'dist');
}

async function expectGreeting(page) {
  await expect(page).toHaveTitle('Hello, bundler');
  await expect(page.locator('overlord-inspector .summary')).toContainText('2 contexts');
  await expect(page.locator('overlord-inspector')).toHaveCSS('position', 'fixed');
}

test('a Vite production build', async ({ page }) => {
  await visit(page, await buildWithVite('main.js'));
  await expectGreeting(page);
});

test('a webpack production build', async ({ page }) => {
  const path = join(application, 'webpack');
  const stats = await promisify(webpack)({
    mode: 'production',
    context: application,
    entry: './main.js',
    output: { path, publicPath: '/' },
  });
  expect(stats.toString('errors-warnings')).toBe('webpack compiled successfully');
  writePage(path, 'main.js');
  await visit(page, path);
  await expectGreeting(page);
});

test('plain modules, with no bundler', async ({ page }) => {
  const library = './node_modules/overlord-mediator/dist';
  const worker = readFileSync(join(application, 'worker.js'), 'utf8');
  writeFileSync(join(application, 'plain-worker.js'), worker.replace('overlord-mediator', `${library}/index.js`));
  writeFileSync(
    join(application, 'plain.js'),
    `import { createHub } from '${library}/index.js';
    import { joinTabs } from '${library}/tabs/index.js';
    const hub = createHub();
    hub.attach(new Worker('./plain-worker.js', { type: 'module' }));
    await joinTabs(hub, { share: 'all' }).ready;
    document.title = await hub.getFacade('greeter', { mode: 'one' }).greet('modules');`,
  );
  writePage(application, 'plain.js');
  await visit(page, application);
  await expect(page).toHaveTitle('Hello, modules');
});

test('a React component in StrictMode doubles nothing and leaves nothing', async ({ page }) => {
  await visit(page, await buildWithVite('strict-mode.js', { 'process.env.NODE_ENV': '"development"' }));
  await expect(page.locator('output')).toHaveText('Hello, React');
  const idle = { effects: 2, pending: 0, registrations: 0 };
  expect(await page.evaluate(() => inspect())).toEqual({ ...idle, contexts: 2, subscriptions: 1 });
  await page.evaluate(() => unmount());
  expect(await page.evaluate(() => inspect())).toEqual({ ...idle, contexts: 1, subscriptions: 0 });
});
