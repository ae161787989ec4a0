// Sandboxed documents and those from `file:` all spell their origin 'null'. Only the latter count as each other's own.
import { mkdirSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from './harness/test.js';

async function embed(parent, src, isSandboxed) {
  const element = await parent.evaluateHandle(
    ([url, sandboxes]) => {
      const frame = Object.assign(document.createElement('iframe'), { src: url });
      if (sandboxes) frame.sandbox = 'allow-scripts';
      document.body.append(frame);
      return new Promise((resolve) => (frame.onload = () => resolve(frame)));
    },
    [src, isSandboxed],
  );
  return element.contentFrame();
}

/** A sandboxed page of another site, and a frame in it. */
async function sandboxedPair(page, { url }) {
  await page.goto(`${url}/library.html`);
  const outer = await embed(page, `${url.replace('127.0.0.1', 'localhost')}/library.html`, true);
  return [outer, await embed(outer, `${url}/library.html`, true)];
}

/** Both resolve with 'connected', or with the first refusal. */
const attachFrame = (options) =>
  new Promise((resolve) => {
    const refused = ({ code, message }) => resolve({ code, message });
    try {
      globalThis.hub = createHub();
      hub.on('error', refused);
      hub.attach(document.querySelector('iframe'), options).ready.then(() => resolve('connected'), refused);
    } catch (error) {
      refused(error);
    }
  });
const connectFrame = (options) =>
  new Promise((resolve) => {
    const refused = ({ code, message }) => resolve({ code, message });
    try {
      const spoke = connect(options);
      spoke.on('error', refused);
      spoke.respond('secret', () => 'told');
      spoke.ready.then(() => resolve('connected'), refused);
    } catch (error) {
      refused(error);
    }
  });

const admitsSandboxed = { origin: 'null', allow: 'all' };
const refusal = { code: expect.stringMatching(/DENIED|INVALID_ARGUMENT/), message: expect.stringContaining('origin') };

test('a sandboxed frame does not take a sandboxed parent for its own origin', async ({ page, server }) => {
  const [outer, inner] = await sandboxedPair(page, server);
  outer.evaluate(attachFrame, admitsSandboxed).catch(() => 'The page closes while this waits');
  expect(await inner.evaluate(connectFrame)).toEqual(refusal);
});

test('a sandboxed hub does not take a sandboxed frame for its own origin', async ({ page, server }) => {
  const [outer, inner] = await sandboxedPair(page, server);
  inner.evaluate(connectFrame, { origin: 'null' }).catch(() => 'The page closes while this waits');
  expect(await outer.evaluate(attachFrame)).toEqual(refusal);
});

test("a sandboxed hub needs allow to admit the origin 'null'", async ({ page, server }) => {
  const [outer, inner] = await sandboxedPair(page, server);
  inner.evaluate(connectFrame, { origin: 'null' }).catch(() => 'The page closes while this waits');
  expect(await outer.evaluate(attachFrame, { origin: 'null' })).toEqual({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining('allow'),
  });
});

test('two sandboxed documents connect when both say so', async ({ page, server }) => {
  const [outer, inner] = await sandboxedPair(page, server);
  await Promise.all([outer.evaluate(attachFrame, admitsSandboxed), inner.evaluate(connectFrame, { origin: 'null' })]);
  expect(await outer.evaluate(() => hub.request('secret'))).toBe('told');
});

test('a page and a frame from file: connect with no options', async ({ page, server }, { outputDir }) => {
  mkdirSync(outputDir, { recursive: true });
  writeFileSync(`${outputDir}/library.js`, await (await fetch(`${server.url}/library.js`)).text());
  for (const name of ['page', 'frame'])
    writeFileSync(
      `${outputDir}/${name}.html`,
      '<!doctype html><meta charset="utf-8"><body><script src="library.js"></script>',
    );
  await page.goto(pathToFileURL(`${outputDir}/page.html`).href);
  const frame = await embed(page, 'frame.html', false);
  expect(await Promise.all([page.evaluate(attachFrame), frame.evaluate(connectFrame)])).toEqual([
    'connected',
    'connected',
  ]);
  expect(await page.evaluate(() => hub.request('secret'))).toBe('told');
});
