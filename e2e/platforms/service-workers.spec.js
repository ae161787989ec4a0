// How a page finds its service worker, and what becomes of their link when the browser interferes.
/* global attachClients, connect, createHub, heard, hub, serviceWorkerEndpoint, spoke, worker */
import { expect, isFirefox, libraryTag, test } from './test.js';

/** The text of a service worker that knows its `name`. `prepare` runs in it before `attachClients`. */
function workerScript(name, prepare = () => {}) {
  const start = (ownName, ownPreparation) => {
    globalThis.hub = createHub({ timeout: 20_000 });
    hub.register('worker', {
      name: () => ownName,
      slowName: () => new Promise((resolve) => setTimeout(resolve, 400, ownName)),
      rollCall: () => hub.publish('roll-call'),
      pages: () => hub.contexts().length - 1,
    });
    ownPreparation();
    attachClients(hub);
  };
  return `importScripts('/library.js'); (${String(start)})(${JSON.stringify(name)}, ${String(prepare)});`;
}

const failingScript = workerScript('failing', () =>
  addEventListener('install', (event) => event.waitUntil(new Promise((_, reject) => setTimeout(reject, 200)))),
);

/** Runs in a page. It connects by the default registration, and does not wait. */
function connectPage(name = 'page') {
  globalThis.spoke = connect({ to: serviceWorkerEndpoint(), timeout: 60_000 });
  globalThis.worker = spoke.getFacade('worker', { mode: 'one' });
  spoke.on('error', () => {});
  spoke.subscribe('roll-call', () => name);
}

/** Runs in a page, and resolves once the script is the active worker. */
async function activate(script) {
  const registration = await navigator.serviceWorker.register(script);
  const newest = registration.installing ?? registration.waiting ?? registration.active;
  while (newest.state !== 'activated') await new Promise((resolve) => (newest.onstatechange = resolve));
}

const nameOfWorker = (page) => page.evaluate(() => worker.name());
const rollCall = async (page) => (await page.evaluate(() => worker.rollCall())).toSorted();

async function openConnected(site, names) {
  site.files['/first.js'] = workerScript('first');
  const pages = [];
  for (const name of names) {
    const page = await site.open();
    await page.evaluate(activate, '/first.js');
    await page.evaluate(connectPage, name);
    await nameOfWorker(page);
    pages.push(page);
  }
  return pages;
}

test('all pages hear what an update publishes in `activate`, after a slow installation', async ({ site }) => {
  const pages = await openConnected(site, ['a', 'b']);
  site.files['/update.js'] = workerScript('update', () => {
    const pause = () => new Promise((resolve) => setTimeout(resolve, 1500));
    addEventListener('install', (event) => event.waitUntil(pause().then(() => void globalThis.skipWaiting())));
    addEventListener('activate', (event) => event.waitUntil(hub.publish('news', 'activated')));
  });
  const listen = () => spoke.subscribe('news', (news) => (globalThis.heard ??= []).push(news)).ready;
  for (const page of pages) await page.evaluate(listen);
  await pages[0].evaluate(activate, '/update.js');
  for (const page of pages) {
    await expect.poll(() => page.evaluate(() => globalThis.heard)).toEqual(['activated']);
    expect(await nameOfWorker(page)).toBe('update');
  }
  expect(await pages[0].evaluate(() => heard)).toEqual(['activated']);
});

test('a frozen page leaves, and is back with its entries when it resumes', async ({ site }) => {
  test.skip(isFirefox, 'Firefox does not freeze pages');
  const [frozen, other] = await openConnected(site, ['frozen', 'other']);
  const session = await frozen.createCDPSession();
  await session.send('Page.setWebLifecycleState', { state: 'frozen' });
  await expect.poll(() => other.evaluate(() => worker.pages())).toBe(1);
  expect(await rollCall(other)).toEqual(['other']);
  await session.send('Page.setWebLifecycleState', { state: 'active' });
  await expect.poll(() => rollCall(other)).toEqual(['frozen', 'other']);
});

test.describe('after Clear-Site-Data', () => {
  async function clearAndConnectAnew(site) {
    const [page] = await openConnected(site, ['before']);
    await page.evaluate(() => fetch('/logout').then(() => spoke.close()));
    site.files['/second.js'] = workerScript('second');
    await page.evaluate(activate, '/second.js');
    await page.evaluate(connectPage, 'after');
    return page;
  }

  test('a page that registers and connects anew can make slow calls', async ({ site }) => {
    const page = await clearAndConnectAnew(site);
    for (let call = 0; call < 2; call++) expect(await page.evaluate(() => worker.slowName())).toBe('second');
  });

  test('that page reaches the worker after a stop', async ({ site }) => {
    test.skip(isFirefox, 'Only Chromium lets a driver stop a service worker');
    const page = await clearAndConnectAnew(site);
    await nameOfWorker(page);
    const session = await page.createCDPSession();
    await session.send('ServiceWorker.enable');
    await session.send('ServiceWorker.stopAllWorkers');
    const attempt = () => worker.rollCall().catch(({ code }) => code);
    // A call that crosses a forced stop may be lost, but it must settle, and the next must work.
    expect([['after'], 'CONTEXT_LOST']).toContainEqual(await page.evaluate(attempt));
    expect(await page.evaluate(attempt)).toEqual(['after']);
  });

  test('the worker notices when that page goes without a goodbye', async ({ site }) => {
    const page = await clearAndConnectAnew(site);
    const other = await site.open();
    await other.evaluate(connectPage, 'other');
    await expect.poll(() => rollCall(other)).toEqual(['after', 'other']);
    await page.evaluate(() => void (ServiceWorker.prototype.postMessage = () => {}));
    await page.close();
    await expect.poll(() => other.evaluate(() => worker.pages())).toBe(1);
  });
});

test.describe('the default registration', () => {
  async function openInApp(site, base) {
    Object.assign(site.files, {
      '/root.js': workerScript('root'),
      '/app/own.js': workerScript('app'),
      '/app/page.html': `${libraryTag}<base href="${base}"><body>`,
    });
    const page = await site.open('/app/page.html');
    for (const script of ['/root.js', '/app/own.js']) await page.evaluate(activate, site.url + script);
    return page;
  }

  for (const base of ['/', 'another site']) {
    test(`is the page's own, with a base URL of ${base}`, async ({ site }) => {
      const page = await openInApp(site, base === '/' ? base : site.otherSiteUrl);
      await page.evaluate(connectPage);
      expect(await nameOfWorker(page)).toBe('app');
    });
  }

  for (const kind of ['src', 'srcdoc']) {
    test(`is a ${kind} frame's own`, async ({ site }) => {
      const page = await openInApp(site, '/');
      const html = `<script src="${site.url}/library.js"></script><script>(${String(connectPage)})()</script>`;
      site.files['/app/frame.html'] = `<base href="/">${html}`;
      const askInFrame = async (frameKind, content) => {
        const frame = document.createElement('iframe');
        if (frameKind === 'srcdoc') frame.srcdoc = content;
        else frame.src = '/app/frame.html';
        await new Promise((resolve) => (document.body.appendChild(frame).onload = resolve));
        return frame.contentWindow.worker.name();
      };
      expect(await page.evaluate(askInFrame, kind, html)).toBe('app');
    });
  }

  test('is still found after the page has moved out of its scope by pushState', async ({ site }) => {
    site.files['/app/own.js'] = workerScript('app');
    const page = await site.open('/app/page.html');
    await page.evaluate(activate, '/app/own.js');
    await page.evaluate(() => history.pushState(null, '', '/elsewhere'));
    await page.evaluate(connectPage);
    expect(await nameOfWorker(page)).toBe('app');
  });

  for (const moment of ['before register', 'while the script is fetched', 'after register']) {
    test(`is the new one after unregister, for a page that connects ${moment}`, async ({ site }) => {
      const [page] = await openConnected(site, ['page']);
      await page.evaluate(async () => {
        spoke.close();
        await (await navigator.serviceWorker.ready).unregister();
      });
      let serveScript;
      site.files['/second.js'] = new Promise((resolve) => (serveScript = () => resolve(workerScript('second'))));
      const connectIf = async (now) => {
        if (now !== moment) return;
        await page.evaluate(connectPage);
        // The library's own look at the registrations is answered before this one.
        await page.evaluate(() => navigator.serviceWorker.getRegistration().then(Boolean));
      };
      await connectIf('before register');
      await page.evaluate(() => void (globalThis.registering = navigator.serviceWorker.register('/second.js')));
      await connectIf('while the script is fetched');
      serveScript();
      await page.evaluate(() => globalThis.registering.then(Boolean));
      await connectIf('after register');
      expect(await page.evaluate(() => spoke.ready.then(() => worker.name()))).toBe('second');
    });
  }
});

test.describe('when a service worker fails to install', () => {
  for (const source of ['given', 'default']) {
    test(`sends fail at once with that cause, by the ${source} registration`, async ({ site }) => {
      site.files['/failing.js'] = failingScript;
      const page = await site.open();
      const outcomes = await page.evaluate(async (isGiven) => {
        const registration = navigator.serviceWorker.register('/failing.js');
        const own = connect({ to: serviceWorkerEndpoint(isGiven ? registration : undefined), timeout: 60_000 });
        own.on('error', () => {});
        const describe = (promise) => promise.then(String, ({ code, message }) => `${code}: ${message}`);
        const sendAll = () => [
          describe(own.getFacade('worker', { mode: 'one' }).name()),
          describe(own.getFacade('worker').name()),
          describe(own.request('question')),
        ];
        const early = await Promise.all([describe(own.ready), ...sendAll()]);
        return [...early, ...(await Promise.all(sendAll()))];
      }, source === 'given');
      expect(outcomes).toEqual(Array(7).fill(expect.stringMatching(/^CONNECT_FAILED: .*failed to install/)));
    });
  }

  test("the page's own receivers still serve, also from a queue", async ({ site }) => {
    site.files['/failing.js'] = failingScript;
    const page = await site.open();
    const results = await page.evaluate(() => {
      const own = connect({ to: serviceWorkerEndpoint(navigator.serviceWorker.register('/failing.js')) });
      own.on('error', () => {});
      own.register('local', { echo: (value) => own.ready.catch(() => value) }, { concurrency: 1 });
      own.subscribe('topic', () => (globalThis.heard = 'heard'));
      const local = own.getFacade('local', { mode: 'one', timeout: 60_000 });
      const published = own.publish({ topic: 'topic', timeout: 60_000 }).catch(({ errors }) => errors[0].code);
      return Promise.all([local.echo(1), local.echo(2), published]).then((outcomes) => [...outcomes, heard]);
    });
    expect(results).toEqual([1, 2, 'CONNECT_FAILED', 'heard']);
  });

  test('a later registration that works is connected to', async ({ site }) => {
    Object.assign(site.files, { '/failing.js': failingScript, '/mended.js': workerScript('mended') });
    const page = await site.open();
    await page.evaluate(`navigator.serviceWorker.register('/failing.js').then(() => (${String(connectPage)})())`);
    expect(await page.evaluate(() => spoke.ready.catch(({ message }) => message))).toContain('failed to install');
    expect(await page.evaluate(() => navigator.serviceWorker.register('/mended.js').then(() => worker.name()))).toBe(
      'mended',
    );
  });

  test('an update that fails changes nothing', async ({ site }) => {
    const [page] = await openConnected(site, ['page']);
    site.files['/failing.js'] = failingScript;
    await page.evaluate(async () => {
      const { installing } = await navigator.serviceWorker.register('/failing.js');
      while (installing.state !== 'redundant') await new Promise((resolve) => (installing.onstatechange = resolve));
    });
    expect(await nameOfWorker(page)).toBe('first');
  });
});

test('when a script cannot be fetched, calls fail at once with the cause', async ({ site }) => {
  const page = await site.open();
  const outcome = await page.evaluate(() => {
    const own = connect({
      to: serviceWorkerEndpoint(navigator.serviceWorker.register('/missing.js')),
      timeout: 60_000,
    });
    own.on('error', () => {});
    return own.request('question').catch(({ code, cause }) => [code, cause.name]);
  });
  expect(outcome).toEqual(['CONNECT_FAILED', 'TypeError']);
});
