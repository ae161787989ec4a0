// Runs the examples of docs/references.md, with real workers and tabs. The comment after each `console.log` is what it
// prints, as JSON.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { rolldown } from 'rolldown';
import { extractExamples } from '../test/harness/examples.js';
import { serve } from './harness/server.js';

let folder, server;

test.beforeEach(async () => {
  folder = test.info().outputDir;
  extractExamples('docs/references.md', folder);
  server = await serve(async (path) => {
    const [, name, ending] = /^\/(\w+)\.(html|js)$/.exec(path) ?? [];
    if (ending !== 'js') return name && `<!doctype html><body><script type="module" src="/${name}.js"></script>`;
    const build = await rolldown({ input: join(folder, `${name}.ts`), platform: 'browser', logLevel: 'silent' });
    const { output } = await build.generate({ format: 'esm' });
    return output[0].code.replaceAll(/(new URL\("\.\/\w+)\.ts/g, '$1.js');
  });
});
test.afterEach(() => server.close());

for (const name of ['first', 'handle', 'listener', 'shop']) {
  test(`the example ${name}.ts prints what it says`, async ({ page }) => {
    const comments = readFileSync(join(folder, `${name}.ts`), 'utf8').matchAll(/console\.log\(.*\); \/\/ (.*)/g);
    const expected = Array.from(comments, ([, json]) => JSON.parse(json));
    expect(expected).not.toEqual([]);
    await page.addInitScript(() => {
      globalThis.printed = [];
      console.log = (value) => printed.push(structuredClone(value));
      addEventListener('error', ({ message }) => printed.push(message));
    });
    await page.goto(`${server.url}/${name}.html`);
    await expect.poll(() => page.evaluate(() => printed)).toEqual(expected);
  });
}

test('a connection closes with its tab, and is made anew after the leader has gone', async ({ context }) => {
  const tabs = [];
  for (let count = 1; count <= 3; count++) {
    const tab = await context.newPage();
    tabs.push(tab);
    await tab.goto(`${server.url}/tab.html`);
    await expect(tab.locator('body')).toHaveText('rows of notes');
    await expect(tabs[0]).toHaveTitle(`${count} connected`);
  }
  await tabs[2].close();
  await expect(tabs[0]).toHaveTitle('2 connected');
  await tabs[0].close();
  await expect(tabs[1]).toHaveTitle('1 connected');
});
