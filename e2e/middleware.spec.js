import { join } from 'node:path';
import { SpanKind } from '@opentelemetry/api';
import { expect, test } from '@playwright/test';
import { rolldown } from 'rolldown';
import { root } from '../scripts/run.js';
import { extractExamples } from '../test/harness/examples.js';
import { serve } from './harness/server.js';

let server;
test.afterEach(() => server.close());

/** Every page runs `script`, and `sourceOf` says where a script's source is. */
async function serveScripts(script, sourceOf) {
  server = await serve(async (path) => {
    const [, name, ending] = /^\/(\w+)\.(html|js)$/.exec(path) ?? [];
    if (ending !== 'js') return name && `<!doctype html><body><script type="module" src="/${script}.js"></script>`;
    const build = await rolldown({ input: sourceOf(name), platform: 'browser', logLevel: 'silent' });
    const { output } = await build.generate({ format: 'esm' });
    return output[0].code.replaceAll(/(new URL\("\.\/\w+)\.ts/g, '$1.js');
  });
}

test("the manual's first middleware lets its worker in", async ({ page }) => {
  const folder = test.info().outputDir;
  extractExamples('docs/middleware.md', folder);
  await serveScripts('page', (name) => join(folder, `${name}.ts`));
  const printed = page.waitForEvent('console', (message) => message.type() === 'log');
  await page.goto(`${server.url}/page.html`);
  expect((await printed).text()).toBe('42');
});

test("one trace follows a call from a frame through the page to a pool's worker", async ({ page }) => {
  await serveScripts('browser', () => join(root, 'test/fixtures/tracing/browser.js'));
  await page.goto(`${server.url}/page.html`);
  const spans = await page.evaluate(() => collectSpans());
  const path = [spans.find(({ name, kind }) => name === 'jobs/run' && kind === SpanKind.SERVER)];
  while (path[0].parent) path.unshift(spans.find(({ id }) => id === path[0].parent));
  expect(path.map(({ name, kind }) => `${SpanKind[kind]} ${name}`)).toEqual([
    'CLIENT shell/work',
    'SERVER shell/work',
    'CLIENT jobs/run',
    'SERVER jobs/run',
  ]);
  expect(new Set(path.map(({ traceId }) => traceId)).size).toBe(1);
});
