// Runs the manual's examples in Chromium, from its own code blocks. The comment after a `console.log` is what it prints.
/* global anyTabHasDraft, db, hub, logOut, observeTable, show, spoke */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocketServer } from 'ws';
import { root } from '../scripts/run.js';
import { readTable } from '../test/docs/values-table.js';
import { expect, test } from './harness/manual.js';

const pathOf = (file) => JSON.stringify(join(root, file));
const startWorker = (name) => `new Worker('/${name}.js', { type: 'module' })`;
const frameOf = (name) => `<iframe src="https://catalogue.example/${name}.html"></iframe>`;
const codeOf = (tab, call) => tab.evaluate(`${call}.then(() => 'ran', (error) => error.code)`);
/** A script that runs an example after the given `hub` and `spoke`, and makes its exports globals. */
const withGiven = (name) =>
  `import './given'; import * as example from './${name}'; Object.assign(globalThis, example);`;

const wholePages = {
  workers: ['page', 'pool', 'cancel', 'stream', 'invert'],
  'micro-frontends': ['settings'],
  references: ['first', 'handle', 'listener', 'shop'],
  'service-workers': ['page'],
  migrating: ['adopt', 'classic', 'jquery-mediator', 'remove', 'request', 'next-message', 'deferred'],
};
for (const [page, names] of Object.entries(wholePages)) {
  for (const name of names) {
    test(`${page}: ${name}.ts prints what it says`, async ({ manual }) => {
      const site = await manual(`docs/${page}.md`);
      await site.open(name);
      await site.expectPromisedOutput(name);
    });
  }
}

const fragments = { api: ['topics', 'cart', 'user'], errors: ['save'], middleware: ['locale', 'seats'] };
for (const [page, names] of Object.entries(fragments)) {
  for (const name of names) {
    test(`${page}: ${name}.ts prints what it says, given a hub and a spoke`, async ({ manual }) => {
      const site = await manual(`docs/${page}.md`, { files: { main: withGiven(name) } });
      await site.open('main');
      await site.expectPromisedOutput(name, 'main');
    });
  }
}

test('values: the table of what can cross is true', async ({ manual }) => {
  const main = `import { observeTable } from ${pathOf('test/docs/values-table.js')}; globalThis.observeTable = observeTable;`;
  const site = await manual('README.md', { files: { main } });
  const tab = await site.open('main');
  const table = readTable(readFileSync(join(root, 'docs/values.md'), 'utf8'));
  delete table['A Node `Buffer`'];
  expect(await tab.evaluate(() => observeTable())).toEqual(table);
});

test('api: the inspector is mounted, and the typed helper listens', async ({ manual }) => {
  const main = `import './given'; import './inspect'; import { listen } from './typed';
    listen(hub, 'theme', (name) => console.log(name));
    spoke.emit('theme', 'dark');`;
  const site = await manual('docs/api.md', { files: { main } });
  const tab = await site.open('main');
  await expect(tab.locator('overlord-inspector .summary')).toContainText('2 contexts');
  await expect.poll(() => site.printedBy('main')).toEqual(['dark']);
});

test.describe('workers:', () => {
  test('a worker that flushes is heard while it blocks', async ({ manual }) => {
    const files = {
      asker: `import { connect } from 'overlord-mediator'; import { askAndWait } from './ask';
        const spoke = connect();
        spoke.respond('ask', () => askAndWait(spoke, 'How many?'));`,
      main: `import './given';
        hub.attach(${startWorker('asker')});
        hub.subscribe('prompt', (_question, answer) => {
          Atomics.store(answer, 0, 7);
          Atomics.notify(answer, 0);
        });
        console.log(await hub.request('ask', undefined, { timeout: 30_000 }));`,
    };
    const headers = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
    const site = await manual('docs/workers.md', { files, headers });
    await site.open('main');
    await expect.poll(() => site.printedBy('main')).toEqual([7]);
  });

  test('two workers get a direct line', async ({ manual }) => {
    const main = `import './given'; hub.attach(${startWorker('decoder')}); hub.attach(${startWorker('renderer')});`;
    const site = await manual('docs/workers.md', { files: { main } });
    await site.open('main');
    await site.expectPromisedOutput('renderer');
  });
});

test.describe('micro-frontends:', () => {
  const page = 'docs/micro-frontends.md';
  const bodies = { shell: frameOf('catalogue') };

  test('the first two files work by themselves', async ({ manual }) => {
    const site = await manual(page, { bodies, lastSection: 'A shell and one frame' });
    await site.open('shell');
    await site.expectPromisedOutput('catalogue');
  });

  test('the frame gets the theme and answers the request', async ({ manual }) => {
    const site = await manual(page, { bodies });
    const tab = await site.open('shell');
    await site.expectPromisedOutput('shell');
    await expect(tab.frameLocator('iframe').locator('html')).toHaveAttribute('data-theme', 'dark');
  });

  test("a spoke's worker joins the hub", async ({ manual }) => {
    const files = {
      prices: "import { connect } from 'overlord-mediator'; connect();",
      start: `globalThis.worker = ${startWorker('prices')};`,
      main: "import './given'; import './start'; import './child'; console.log(hub.contexts().map(({ name }) => name));",
    };
    const site = await manual(page, { files });
    await site.open('main');
    await expect.poll(() => site.printedBy('main')).toEqual([['main', 'guest', 'guest/prices']]);
  });

  test('a frame uses stand-ins by itself, and the shell when it is embedded', async ({ manual }) => {
    const files = {
      main: "import { mediator } from './mediator'; mediator.subscribe('theme', (name) => console.log(name));",
    };
    const site = await manual(page, { files, bodies: { shell: frameOf('main') } });
    await site.open('main');
    await expect.poll(() => site.printedBy('main')).toEqual(['light']);
    await site.open('shell');
    await expect.poll(() => site.printedBy('main')).toEqual(['light', 'dark']);
  });
});

test.describe('plug-ins:', () => {
  const options = {
    bodies: { host: '<textarea>Dear reader</textarea><iframe sandbox="allow-scripts" src="/plug-in.html"></iframe>' },
    headers: { 'Access-Control-Allow-Origin': 'null' },
  };

  test('the first two files work by themselves', async ({ manual }) => {
    const site = await manual('docs/plug-ins.md', { ...options, lastSection: 'A host and one plug-in' });
    await site.open('host');
    await site.expectPromisedOutput('plug-in');
  });

  test('the plug-in edits once the user has agreed, and bad arguments are refused', async ({ manual, context }) => {
    context.on('dialog', (dialog) => dialog.accept());
    const site = await manual('docs/plug-ins.md', options);
    const tab = await site.open('host');
    await site.expectPromisedOutput('plug-in');
    await expect(tab.locator('textarea')).toHaveValue('Dear reader, welcome.');
  });
});

test('security: the granted right works, and a refusal is logged', async ({ manual, context }) => {
  const files = {
    start: `globalThis.frame = document.querySelector('iframe');
      hub.register('notes', { add: () => 'added', clear() {} });`,
    main: "import './given'; import './start'; import './grant'; import './refusals';",
    guest: `import { connect } from 'overlord-mediator';
      const notes = connect({ origin: 'https://shop.example' }).getFacade('notes', { mode: 'one' });
      console.log(await notes.add());
      await notes.clear().catch(() => {});`,
  };
  const bodies = { main: '<iframe sandbox="allow-scripts" src="/guest.html"></iframe>' };
  const site = await manual('docs/security.md', { files, bodies, headers: { 'Access-Control-Allow-Origin': 'null' } });
  const warning = context.waitForEvent('console', (message) => message.text().includes(': call '));
  await site.open('main');
  expect((await warning).text()).toMatch(/: call notes\S* DENIED$/);
  expect(await site.printedBy('guest')).toEqual(['added']);
});

test.describe('tabs:', () => {
  const exposing = (name) => `import * as example from './${name}'; Object.assign(globalThis, example);`;

  test("one tab learns of another's draft", async ({ manual }) => {
    const site = await manual('docs/tabs.md', {
      files: { main: exposing('drafts') },
      bodies: { main: '<textarea></textarea>' },
    });
    const [first, second] = [await site.open('main'), await site.open('main')];
    expect(await second.evaluate(() => anyTabHasDraft())).toBe(false);
    await first.locator('textarea').fill('Dear reader');
    await expect.poll(() => second.evaluate(() => anyTabHasDraft())).toBe(true);
  });

  test('logging out reaches the other tab', async ({ manual }) => {
    const main = `${exposing('session')} import { hub } from './app'; globalThis.hub = hub;`;
    const site = await manual('docs/tabs.md', { files: { main } });
    const [first, second] = [await site.open('main'), await site.open('main')];
    await expect.poll(() => first.evaluate(() => hub.contexts().length)).toBe(2);
    await first.evaluate(() => void logOut().catch(() => {}));
    for (const tab of [first, second]) await expect(tab).toHaveURL(/\/login$/);
  });

  test('two tabs share one WebSocket, and the second takes over', async ({ manual }) => {
    const chat = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    const heard = [];
    chat.on('connection', (socket) => {
      const messages = [];
      heard.push(messages);
      socket.on('message', (data) => socket.send(`echo ${messages.push(Buffer.from(data).toString())}`));
    });
    await once(chat, 'listening');
    try {
      const addresses = { 'wss://chat.example': `ws://127.0.0.1:${chat.address().port}` };
      const site = await manual('docs/tabs.md', { addresses });
      const first = await site.open('socket');
      await expect.poll(() => site.printedBy('socket')).toEqual(['echo 1']);
      await site.open('socket');
      await expect.poll(() => site.printedBy('socket')).toEqual(['echo 1', 'echo 2', 'echo 2']);
      await first.close();
      await expect.poll(() => heard).toEqual([['hello', 'hello'], []]);
    } finally {
      chat.close();
    }
  });

  // e2e/notes.spec.js runs the same arrangement with SQLite itself.
  test("two tabs share the leader's worker, and the second takes over", async ({ manual }) => {
    const worker = `import { connect } from 'overlord-mediator';
      let statements = 0;
      connect().register('db', { run: () => ++statements });`;
    const site = await manual('docs/tabs.md', { files: { worker, main: exposing('database') } });
    const run = (tab) => tab.evaluate(() => db.run().catch(({ code }) => code));
    const first = await site.open('main');
    expect(await run(first)).toBe(1);
    const second = await site.open('main');
    expect(await run(second)).toBe(2);
    const started = second.waitForEvent('worker');
    await first.close();
    await started;
    expect(await run(second)).toBe(1);
  });
});

test('references: a connection closes with its tab, and is made anew after the leader has gone', async ({ manual }) => {
  const site = await manual('docs/references.md');
  const tabs = [];
  for (let count = 1; count <= 3; count++) {
    const tab = await site.open('tab');
    tabs.push(tab);
    await expect(tab.locator('body')).toHaveText('rows of notes');
    await expect(tabs[0]).toHaveTitle(`${count} connected`);
  }
  await tabs[2].close();
  await expect(tabs[0]).toHaveTitle('2 connected');
  await tabs[0].close();
  await expect(tabs[1]).toHaveTitle('1 connected');
});

test.describe('middleware:', () => {
  const page = 'docs/middleware.md';

  test('the rules fill in a default, and refuse a bad argument and an unlisted method', async ({ manual }) => {
    const site = await manual(page, { files: { main: withGiven('rules') } });
    const tab = await site.open('main');
    await tab.evaluate(() => {
      hub.register('notes', { add: (...args) => args, clear() {} });
      globalThis.notes = spoke.getFacade('notes', { mode: 'one' });
    });
    expect(await tab.evaluate("notes.add('Tea')")).toEqual(['Tea', []]);
    expect(await codeOf(tab, 'notes.add(1)')).toBe('INVALID_ARGUMENT');
    expect(await codeOf(tab, 'notes.clear()')).toBe('INVALID_ARGUMENT');
  });

  test('a call that found no receiver is sent again', async ({ manual }) => {
    const site = await manual(page, { files: { main: withGiven('retry') } });
    const tab = await site.open('main');
    const answer = await tab.evaluate(() => {
      hub.on('undelivered', () => hub.respond('late', () => 'second try'));
      return spoke.request('late');
    });
    expect(answer).toBe('second try');
  });

  test('a trace continues after an await', async ({ manual }) => {
    const files = {
      start: `import { startTracing } from ${pathOf('test/fixtures/tracing/setup.js')}; startTracing(spoke);`,
      main: `import './given'; import './start'; import './orders'; import { currentCall } from 'overlord-mediator';
        spoke.register('receipts', { render: () => currentCall().meta.traceparent });`,
    };
    const site = await manual(page, { files });
    const tab = await site.open('main');
    const traceId = 'ab'.repeat(16);
    const meta = { traceparent: `00-${traceId}-${'cd'.repeat(8)}-01` };
    const placed = tab.evaluate((options) => spoke.getFacade('orders', options).place({}), { mode: 'one', meta });
    expect(await placed).toContain(traceId);
  });
});

test.describe('frameworks:', () => {
  const page = 'docs/frameworks.md';
  const worker = `import { connect } from 'overlord-mediator'; connect().register('math', { fibonacci: (n) => 'fibonacci ' + n });`;
  const react = `import { createElement, StrictMode } from 'react';
    import { createRoot } from 'react-dom/client';
    const root = createRoot(document.querySelector('main'));`;

  test('the React components work in StrictMode, and move to a new hub', async ({ manual }) => {
    const main = `${react}
      import { createHub } from 'overlord-mediator';
      import { joinTabs } from 'overlord-mediator/tabs';
      import { Catalogue, Fibonacci, useIsLeader, useTheme } from './components';
      const worker = ${startWorker('worker')};
      const Status = ({ hub, tabs }) => createElement('p', null, useTheme(hub) + ' ' + useIsLeader(hub, tabs, 'role'));
      globalThis.show = (theme, n) => {
        globalThis.hub?.close();
        const hub = (globalThis.hub = createHub());
        const tabs = joinTabs(hub, { share: {} });
        tabs.lead('role', () => {});
        hub.emit({ topic: 'theme', retain: true }, theme);
        const parts = [Status, Fibonacci, Catalogue].map((part) => createElement(part, { hub, tabs, worker, n }));
        root.render(createElement(StrictMode, null, ...parts));
      };`;
    const embed = `import { connect } from 'overlord-mediator';
      connect({ origin: 'https://shop.example' }).subscribe('theme', (name) => (document.body.textContent = name));`;
    const site = await manual(page, { files: { main, worker, embed }, bodies: { main: '<main></main>' } });
    const tab = await site.open('main');
    for (const [n, theme] of ['dark', 'sepia'].entries()) {
      await tab.evaluate((args) => show(...args), [theme, n]);
      await expect(tab.locator('output')).toHaveText(`fibonacci ${n}`);
      await expect(tab.locator('p')).toHaveText(`${theme} true`);
      await expect(tab.frameLocator('iframe').locator('body')).toHaveText(theme);
    }
  });

  test("React shows what Vue writes to another context's shared state", async ({ manual }) => {
    const main = `import './given'; ${react}
      import { sharedState } from 'overlord-mediator/state';
      import { effectScope } from 'vue';
      import { useInReact, useInVue } from './state';
      const [here, there] = [hub, spoke].map((mediator) => sharedState(mediator, 'theme', 'light'));
      root.render(createElement(() => useInReact(here)));
      globalThis.theme = effectScope().run(() => useInVue(there));`;
    const site = await manual(page, { files: { main }, bodies: { main: '<main></main>' } });
    const tab = await site.open('main');
    await expect(tab.locator('main')).toHaveText('light');
    await tab.evaluate("theme.value = 'dark'");
    await expect(tab.locator('main')).toHaveText('dark');
    expect(await tab.evaluate('theme.value')).toBe('dark');
  });

  test('the module for server rendering starts its pool in a browser', async ({ manual }) => {
    const main =
      "import { hub } from './universal'; console.log(await hub.getFacade('math', { mode: 'one' }).fibonacci(1));";
    const site = await manual(page, { files: { main, worker } });
    await site.open('main');
    await expect.poll(() => site.printedBy('main')).toEqual(['fibonacci 1']);
  });
});

test.describe('migrating:', () => {
  const page = 'docs/migrating.md';

  test("an unchanged Comlink client calls the hub's API", async ({ manual }) => {
    const files = {
      client: "import { wrap } from 'comlink'; console.log(await wrap(self).get());",
      start: `hub.register('storage', { get: () => 'tea' }); globalThis.worker = ${startWorker('client')};`,
      main: "import './given'; import './start'; import './expose';",
    };
    const site = await manual(page, { files });
    await site.open('main');
    await expect.poll(() => site.printedBy('client')).toEqual(['tea']);
  });

  for (const prefix of ['penpal-', '']) {
    test(`${prefix}shop.ts and ${prefix}catalogue.ts call each other`, async ({ manual }) => {
      const site = await manual(page, { bodies: { [`${prefix}shop`]: frameOf(`${prefix}catalogue`) } });
      await site.open(`${prefix}shop`);
      await site.expectPromisedOutput(`${prefix}shop`);
      await site.expectPromisedOutput(`${prefix}catalogue`);
    });
  }

  test('Penpal and this library work side by side in one page and frame', async ({ manual }) => {
    const both = (name) => `<script type="module" src="/penpal-${name}.js"></script>`;
    const bodies = { shop: frameOf('catalogue') + both('shop'), catalogue: both('catalogue') };
    const site = await manual(page, { bodies });
    await site.open('shop');
    for (const name of ['penpal-shop', 'penpal-catalogue', 'shop', 'catalogue']) await site.expectPromisedOutput(name);
  });
});
