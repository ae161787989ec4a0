// Follows the README and "Getting started" in a folder outside the checkout, with the packed package.
import { execFile } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify, stripVTControlCharacters } from 'node:util';
import { expect, test } from '@playwright/test';
import { build, createServer } from 'vite';
import webpack from 'webpack';
import { root } from '../scripts/run.js';
import { extractExamples, promisedOutput } from '../test/harness/examples.js';
import { install, pack } from '../test/harness/packaging.js';
import { serveFolder } from './harness/server.js';

const guide = 'docs/getting-started.md';
let folder, application, server, problems;

test.beforeAll(async () => {
  test.setTimeout(300_000);
  folder = realpathSync(mkdtempSync(join(tmpdir(), 'overlord-')));
  application = await install(folder, await pack(folder));
});
test.afterAll(() => rmSync(folder, { recursive: true }));
test.beforeEach(({ context }) => {
  problems = [];
  context.on('weberror', (event) => problems.push(event.error().message));
  context.on('console', (message) => {
    if (message.type() === 'error' && !message.location().url.endsWith('/favicon.ico')) problems.push(message.text());
  });
});
test.afterEach(async ({ context }) => {
  // Vite's client would report the server's end.
  await context.close();
  await server?.close();
  server = undefined;
  expect(problems).toEqual([]);
});

const run = (command, ...args) => promisify(execFile)(command, args, { cwd: application });

/** Gives the reader's files after that step to Vite's development server, and returns its address. */
async function developAfter(step) {
  extractExamples(guide, application, step);
  server = await createServer({
    root: application,
    configFile: false,
    logLevel: 'error',
    // Vite would otherwise reload the page when it first meets an import.
    optimizeDeps: { include: ['overlord-mediator', 'overlord-mediator/tabs'] },
    server: { host: '127.0.0.1', port: 0, watch: null },
  });
  await server.listen();
  return server.resolvedUrls.local[0];
}

/** The worker and the frame may connect in either order. */
async function expectResults(page, url, names) {
  await page.goto(url);
  await page.locator('input').fill('tea');
  const results = async () => (await page.locator('output').textContent()).split(', ').sort();
  await expect.poll(results).toEqual(names.toSorted());
}

async function expectSharedSearch(context, url) {
  const tabs = [await context.newPage(), await context.newPage()];
  for (const tab of tabs) await expectResults(tab, url, ['teapot', 'iced tea', 'how to brew tea']);
  await tabs[1].locator('input').press('Enter');
  for (const tab of tabs) await expect(tab).toHaveTitle('Last search: tea');
}

async function expectOutput(page, url, example) {
  const printed = page.waitForEvent('console', (message) => message.type() === 'log');
  await page.goto(url);
  expect([await (await printed).args()[0].jsonValue()]).toEqual(promisedOutput(join(application, example)));
}

const results = {
  '1. Call a worker': ['iced tea'],
  '2. Add types': ['iced tea'],
  '3. Add a second receiver': ['teapot', 'iced tea'],
  '4. Add a frame': ['teapot', 'iced tea', 'how to brew tea'],
};
for (const [step, names] of Object.entries(results)) {
  test(step, async ({ page }) => expectResults(page, await developAfter(step), names));
}

test('5. Add another tab', async ({ context }) =>
  expectSharedSearch(context, await developAfter('5. Add another tab')));

test('6. Build it', async ({ context }) => {
  extractExamples(guide, application, '6. Build it');
  await run(join(root, 'node_modules/.bin/vite'), 'build');
  server = await serveFolder(join(application, 'dist'));
  await expectSharedSearch(context, `${server.url}/index.html`);
});

test("step 2's command accepts its files, and refuses a wrong argument", async () => {
  const check = () => run(join(root, 'node_modules/.bin/tsc'), '--noEmit', '--strict', 'page.ts', 'recipes.ts');
  extractExamples(guide, application, '2. Add types');
  expect((await check()).stdout).toBe('');
  writeFileSync(join(application, 'page.ts'), 'search.find(42);', { flag: 'a' });
  await expect(check()).rejects.toMatchObject({ stdout: expect.stringContaining("'number' is not assignable") });
});

test('webpack', async ({ page }) => {
  extractExamples(guide, application, 'webpack');
  const path = join(application, 'public');
  const stats = await promisify(webpack)({ mode: 'development', context: application, output: { path } });
  expect(stats.hasErrors()).toBe(false);
  server = await serveFolder(path);
  await expectOutput(page, `${server.url}/index.html`, 'src/index.js');
});

test('Node', async () => {
  extractExamples(guide, application, 'Node');
  const { stdout } = await run(process.execPath, 'main.js');
  expect([JSON.parse(stripVTControlCharacters(stdout))]).toEqual(promisedOutput(join(application, 'main.js')));
});

test('No bundler', async ({ page }) => {
  extractExamples(guide, application, 'No bundler');
  server = await serveFolder(application);
  await expectOutput(page, `${server.url}/plain.html`, 'plain.html');
});

test("the README's example prints what it says", async ({ page }) => {
  expect(extractExamples('README.md', application)).toEqual(['worker.ts', 'page.ts']);
  writeFileSync(join(application, 'index.html'), '<!doctype html><script type="module" src="./page.ts"></script>');
  await build({ root: application, configFile: false, logLevel: 'error' });
  server = await serveFolder(join(application, 'dist'));
  await expectOutput(page, `${server.url}/index.html`, 'page.ts');
});
