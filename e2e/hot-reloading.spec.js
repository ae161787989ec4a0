// The manual's recipe, under Vite's development server.
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { createServer } from 'vite';
import { root } from '../scripts/run.js';
import { extractExamples } from '../test/harness/examples.js';

const files = {
  'index.html': '<!doctype html><link rel="icon" href="data:,"><script type="module" src="./main.ts"></script>',
  'worker.ts': `import { connect } from 'overlord-mediator';
    connect().register('greeter', { greet: () => 'from the worker' });`,
  // It takes updates as a framework's component does.
  'main.ts': `import './greeter';
    import { hub } from './mediator';
    (globalThis.hubs ??= []).push(hub);
    import.meta.hot.accept();`,
  'shell.html': `<!doctype html><link rel="icon" href="data:,"><iframe src="./frame.html"></iframe>
    <script type="module">
      import { createHub } from 'overlord-mediator';
      globalThis.hub = createHub();
      hub.attach(document.querySelector('iframe'));
    </script>`,
  'frame.html': '<!doctype html><script type="module" src="./frame.ts"></script>',
  'frame.ts': `import { spoke } from './spoke';
    const run = (globalThis.runs = (globalThis.runs ?? 0) + 1);
    spoke.register('frame', { run: () => run });
    import.meta.hot.accept();`,
};
let folder, server;

test.beforeEach(async () => {
  folder = realpathSync(mkdtempSync(join(tmpdir(), 'overlord-')));
  extractExamples('docs/frameworks.md', folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/overlord-mediator'), 'junction');
  server = await createServer({
    root: folder,
    configFile: false,
    logLevel: 'error',
    optimizeDeps: { noDiscovery: true },
    server: { host: '127.0.0.1', port: 0, fs: { allow: [folder, root] } },
  });
  await server.listen();
});
test.afterEach(async () => {
  await server.close();
  rmSync(folder, { recursive: true });
});

function edit(name, before, after) {
  const path = join(folder, name);
  writeFileSync(path, readFileSync(path, 'utf8').replace(before, after));
}

test('edits leave one hub, one worker and one registration, without a reload', async ({ page }) => {
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  const connected = page.waitForEvent('console', (message) => message.text().includes('[vite] connected'));
  await page.goto(server.resolvedUrls.local[0]);
  await connected;
  const answers = () =>
    page.evaluate(() => {
      const ask = async (hub) => hub.getFacade('greeter').greet();
      return Promise.all(Array.from(new Set(globalThis.hubs), (hub) => ask(hub).catch(({ code }) => code)));
    });
  await expect.poll(answers).toEqual([['Hello', 'from the worker']]);

  edit('greeter.ts', 'Hello', 'Welcome');
  await expect.poll(answers).toEqual([['Welcome', 'from the worker']]);

  edit('mediator.ts', 'createHub()', "createHub({ name: 'edited' })");
  await expect.poll(answers).toEqual(['CLOSED', ['Welcome', 'from the worker']]);
  await expect.poll(() => page.workers().length).toBe(1);

  edit('main.ts', "import './greeter';", '');
  await expect.poll(answers).toEqual(['CLOSED', ['from the worker']]);
  expect(problems).toEqual([]);
});

test("an edit of a frame's spoke leaves one spoke, without a reload", async ({ page }) => {
  const problems = [];
  let connections = 0;
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    if (message.type() === 'error') problems.push(message.text());
    if (message.text().includes('[vite] connected')) connections++;
  });
  await page.goto(`${server.resolvedUrls.local[0]}shell.html`);
  await expect.poll(() => connections).toBe(2);
  const answers = () => page.evaluate(() => hub.getFacade('frame', { mode: 'settled' }).run());
  await expect.poll(answers).toMatchObject([{ value: 1 }]);

  edit('spoke.ts', 'connect();', 'connect({ timeout: 5000 });');
  await expect.poll(answers).toMatchObject([{ value: 2 }]);
  expect(problems).toEqual([]);
});
