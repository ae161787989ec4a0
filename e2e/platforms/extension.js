// Builds an unpacked extension, and installs it in a browser of the test's own.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { rolldown } from 'rolldown';
import { root } from '../../scripts/run.js';
import { compileExamples } from '../../test/harness/examples.js';
import { serve } from '../harness/server.js';
import { isFirefox, launchBrowser } from './test.js';

const manual = 'docs/extensions.md';
const manifest = JSON.parse(/^```json\n(.*?)^```/ms.exec(readFileSync(join(root, manual), 'utf8'))[1]);

/** After this long without work the background is stopped. Only Firefox lets a test choose, by `stopsEarly`. */
export const idleTimeout = isFirefox ? 3000 : 30_000;

async function writeExtension(sources, additions) {
  const folder = mkdtempSync(join(tmpdir(), 'overlord-extension-'));
  for (const [name, input] of Object.entries(sources)) {
    const build = await rolldown({ input, platform: 'browser', logLevel: 'silent' });
    await build.write({ format: 'iife', file: join(folder, `${name}.js`) });
  }
  for (const page of ['popup', 'options', 'offscreen', 'refused'])
    writeFileSync(join(folder, `${page}.html`), '<body><script src="popup.js"></script>');
  writeFileSync(join(folder, 'manifest.json'), JSON.stringify({ ...manifest, ...additions }));
  return folder;
}

const builders = {
  async manual() {
    const { folder, remove } = compileExamples(manual);
    const sources = ['background', 'content', 'popup'].map((name) => [name, join(folder, `${name}.js`)]);
    return writeExtension(Object.fromEntries(sources)).finally(remove);
  },
  /** The manual's `allow` function, with a content script that a test can drive. */
  async bySite() {
    const { folder, remove } = compileExamples(manual);
    const background = join(folder, 'by-site.js');
    const given = "import { createHub } from 'overlord-mediator';\nconst hub = createHub();\n";
    writeFileSync(background, given + readFileSync(background, 'utf8'));
    return writeExtension({ background, content: join(root, 'e2e/fixtures/extension/spoke.js') }).finally(remove);
  },
  /** The manual's manifest, with scripts that a test can drive. */
  driven() {
    const [background, spoke] = ['background', 'spoke'].map((name) => join(root, `e2e/fixtures/extension/${name}.js`));
    return writeExtension(
      { background, content: spoke, popup: spoke },
      {
        content_scripts: [{ ...manifest.content_scripts[0], all_frames: true }],
        ...(!isFirefox && { externally_connectable: { matches: ['http://127.0.0.1/*'] } }),
        options_page: 'options.html',
        permissions: isFirefox ? [] : ['offscreen'],
        // Firefox's default would upgrade the requests to the test's server.
        content_security_policy: { extension_pages: "script-src 'self'" },
      },
    );
  },
};

let lastOrderId = 0;

/** Gives the commands of e2e/fixtures/extension/spoke.js as methods. `send` resolves with the answer to an order. */
function driverOf(send, members) {
  const method =
    (command) =>
    async (...args) => {
      const { value, error } = await send({ id: ++lastOrderId, command, args });
      if (error) throw Object.assign(new Error(error.message), error);
      return value;
    };
  return new Proxy(members, { get: (_, key) => (key in members || key === 'then' ? members[key] : method(key)) });
}

/** Runs in a web page. */
function askContentScript(order) {
  return new Promise((resolve) => {
    addEventListener('message', ({ data }) => {
      if (typeof data === 'string' && JSON.parse(data).id === order.id) resolve(JSON.parse(data));
    });
    postMessage(order);
  });
}

export async function driveContentScript(page) {
  await expect.poll(() => page.evaluate(() => 'hasContentScript' in document.documentElement.dataset)).toBe(true);
  return driverOf((order) => page.evaluate(askContentScript, order), { page });
}

/** A server from which one own page takes its orders. */
async function serveOrders() {
  const [orders, takers, answers] = [[], [], new Map()];
  const handOut = () => {
    while (orders.length > 0 && takers.length > 0) takers.shift()(JSON.stringify(orders.shift()));
  };
  const respond = (path) => {
    if (path === '/order') return new Promise((resolve) => handOut(takers.push(resolve)));
    const answer = JSON.parse(decodeURIComponent(path.slice('/answer/'.length)));
    answers.get(answer.id)(answer);
    return '';
  };
  const server = await serve(respond, { 'Access-Control-Allow-Origin': '*', 'Cache-Control': 'no-store' });
  const send = (order) =>
    new Promise((resolve) => {
      answers.set(order.id, resolve);
      handOut(orders.push(order));
    });
  return { ...server, send };
}

export const test = base.extend({
  /** One of `builders`. */
  build: ['driven', { option: true }],
  stopsEarly: [false, { option: true }],
  extension: async ({ build, stopsEarly }, use) => {
    const folder = await builders[build]();
    const browser = await launchBrowser(
      isFirefox
        ? { extraPrefsFirefox: { 'extensions.background.idle.timeout': stopsEarly ? idleTimeout : 300_000 } }
        : // A background to which a driver is attached is never stopped.
          { pipe: true, enableExtensions: true, targetFilter: (target) => target.type() !== 'service_worker' },
    );
    const site = await serve((path) => `<!doctype html><title>${path}</title><body>one two three`);
    const servers = [site];
    const id = await browser.installExtension(folder);
    const openTab = async (url) => {
      const page = await browser.newPage();
      await page.goto(new URL(url, site.url).href);
      return page;
    };
    await use({
      id,
      url: site.url,
      openTab,
      uninstall: () => browser.uninstallExtension(id),
      /** Opens a web page, and resolves with its content script. */
      open: async (path) => driveContentScript(await openTab(path)),
      /** Has the background open one of its own pages, at the request of `opener`. */
      async openOwn(opener, path, how = 'openPage') {
        const server = await serveOrders();
        servers.push(server);
        return driverOf(server.send, { tabId: await opener.call(how, `${path}?driver=${server.url}`) });
      },
    });
    await browser.close();
    for (const server of servers) server.close();
    rmSync(folder, { recursive: true });
  },
});
