// Runs the guide's named examples. The comment after each `console.log` is what it prints, as JSON.
import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { root } from '../scripts/run.js';
import { extractExamples } from '../test/harness/examples.js';
import { serveBundles } from './harness/server.js';
import { expect, test } from './harness/test.js';

for (const name of ['classic', 'jquery-mediator', 'remove', 'request', 'next-message', 'deferred']) {
  test(`the example ${name}.ts prints what it says`, async ({ page }, testInfo) => {
    extractExamples('docs/migrating.md', testInfo.outputDir);
    const file = join(testInfo.outputDir, `${name}.ts`);
    const comments = readFileSync(file, 'utf8').matchAll(/console\.log\(.*\); \/\/ (.*)/g);
    const expected = Array.from(comments, ([, json]) => JSON.parse(json));
    expect(expected).not.toEqual([]);

    const server = await serveBundles({ example: relative(root, file) });
    try {
      await page.goto(`${server.url}/blank.json`);
      await page.evaluate(async (url) => {
        globalThis.printed = [];
        console.log = (value) => printed.push(value);
        await import(url);
      }, '/example.module.js');
      await expect.poll(() => page.evaluate(() => printed)).toEqual(expected);
    } finally {
      server.close();
    }
  });
}
