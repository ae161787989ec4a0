/* global connect, install, log, serviceWorkerEndpoint, spoke, worker */
import { expect, test } from './harness/test.js';

async function open(context, server, name) {
  const page = await context.newPage();
  await page.goto(`${server.url}/outbox-page.html#${name}`);
  await page.evaluate(() => Promise.all([install(1), spoke.ready]).then(Boolean));
  return page;
}

const logOf = (page) => page.evaluate(() => log);
const about = (page) => page.evaluate(() => worker.about());

async function stopWorker(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  await session.detach();
}

async function stopAndWait(...pages) {
  await stopWorker(pages[0]);
  for (const page of pages) await page.waitForFunction(() => log.at(-1) === 'disconnect');
}

test('a first visit and a forced reload reach a worker that does not control the page', async ({ page, server }) => {
  await page.goto(`${server.url}/outbox-page.html`);
  const [{ caller, tab }] = await page.evaluate(() => Promise.all([worker.about(), install(1).then(Boolean)]));
  expect(caller).toMatchObject({ kind: 'port', tab, clientId: expect.any(String) });
  const session = await page.context().newCDPSession(page);
  await Promise.all([page.waitForEvent('load'), session.send('Page.reload', { ignoreCache: true })]);
  expect(await page.evaluate(() => navigator.serviceWorker.controller)).toBe(null);
  expect((await about(page)).caller.clientId).not.toBe(caller.clientId);
});

test('a registration that fails is CONNECT_FAILED', async ({ page, server }) => {
  await page.goto(`${server.url}/outbox-page.html`);
  const code = await page.evaluate(() => {
    const failing = connect({ to: serviceWorkerEndpoint(navigator.serviceWorker.register('/missing.js')) });
    return failing.ready.catch((error) => [error.code, error.cause.name]);
  });
  expect(code).toEqual(['CONNECT_FAILED', 'TypeError']);
});

test('a send, an entry, waitFor and a fetch wake it, and the other pages are back first', async ({
  context,
  server,
}) => {
  const first = await open(context, server, 'first');
  await first.evaluate(() => navigator.serviceWorker.ready.then(Boolean));
  const second = await open(context, server, 'second');
  const ways = [
    () => spoke.publish('roll-call'),
    () => spoke.subscribe('other', () => {}).ready.then(() => spoke.publish('roll-call')),
    () => spoke.waitFor('worker').then(() => spoke.publish('roll-call')),
    () => fetch('/roll-call').then((response) => response.json()),
  ];
  for (const wake of ways) {
    await stopAndWait(first, second);
    expect((await second.evaluate(wake)).toSorted()).toEqual(['#first', '#second']);
  }
});

test('a call at the moment of a stop, after a quiet time, runs in the next life', async ({ context, server }) => {
  const page = await open(context, server, 'page');
  const { life } = await about(page);
  // The page is kept from hearing of the stop, as it would be for a moment after an idle one.
  await page.evaluate(() => {
    const { setTimeout: original } = globalThis;
    globalThis.quietSince = performance.now();
    globalThis.setTimeout = (work, delay) =>
      original(delay === 50 ? () => (globalThis.next ??= worker.about().finally(work())) : work, delay);
  });
  await page.waitForFunction(() => performance.now() - globalThis.quietSince > 1100);
  await stopWorker(page);
  await page.waitForFunction(() => 'next' in globalThis);
  expect((await page.evaluate(() => globalThis.next)).life).not.toBe(life);
});

test('disposing and closing do not wake it', async ({ context, server }) => {
  const [page, witness] = [await open(context, server, 'page'), await open(context, server, 'witness')];
  await page.evaluate(() => (globalThis.handle = spoke.subscribe('other', () => {})).ready);
  await stopAndWait(page, witness);
  const posts = await page.evaluate(async () => {
    let count = 0;
    ServiceWorker.prototype.postMessage = () => count++;
    globalThis.handle.dispose();
    await new Promise(requestAnimationFrame);
    spoke.close();
    await new Promise(requestAnimationFrame);
    return count;
  });
  expect(posts).toBe(0);
  expect(await witness.evaluate(() => spoke.publish('roll-call'))).toEqual(['#witness']);
});

test('a call that crosses a stop is lost, and so is a closed page', async ({ context, server }) => {
  const [page, other] = [await open(context, server, 'page'), await open(context, server, 'other')];
  await page.evaluate(() => void (globalThis.held = worker.hold().catch(({ code }) => code)));
  await about(page);
  await stopWorker(page);
  expect(await page.evaluate(() => globalThis.held)).toBe('CONTEXT_LOST');
  await expect.poll(() => page.evaluate(() => worker.contexts())).toBe(3);
  await other.close();
  await expect.poll(() => page.evaluate(() => worker.contexts())).toBe(2);
});

test('an update waits for a call, ends a stream, and takes over the pages with their entries', async ({
  context,
  server,
}) => {
  const [page, idle] = [await open(context, server, 'page'), await open(context, server, 'idle')];
  await page.evaluate(async () => {
    const stream = (await worker.stream())[Symbol.asyncIterator]();
    await stream.next();
    globalThis.streamed = stream.next().catch(({ code }) => code);
    globalThis.held = worker.hold();
    globalThis.registration = await install(2);
  });
  await page.waitForFunction(() => globalThis.registration.waiting);
  await page.evaluate(() => globalThis.registration.waiting.postMessage('skipWaiting'));
  expect((await about(page)).version).toBe('1');
  await page.evaluate(() => void worker.release());
  expect(await page.evaluate(() => Promise.all([globalThis.held, globalThis.streamed]))).toEqual(['1', 'CONTEXT_LOST']);
  await expect.poll(() => logOf(idle)).toEqual(['connect', 'disconnect', 'connect']);
  expect((await about(page)).version).toBe('2');
  expect(await page.evaluate(() => spoke.publish('roll-call'))).toEqual(['#page', '#idle']);
});

test('a connected page enters the back/forward cache, and returns with its entries', async ({ puppeteer, server }) => {
  const [page, other] = [await open(puppeteer, server, 'page'), await open(puppeteer, server, 'other')];
  await page.bringToFront();
  for (let visit = 1; visit <= 3; visit++) {
    await page.goto(`${server.url}/core.html`);
    await expect.poll(() => other.evaluate(() => spoke.publish('roll-call'))).toEqual(['#other']);
    await page.goBack();
    await expect.poll(async () => (await logOf(page)).filter((item) => item === 'restored').length).toBe(visit);
    await expect.poll(() => other.evaluate(() => spoke.publish('roll-call'))).toEqual(['#other', '#page']);
  }
});

test("a woken worker waits for the pages' children too", async ({ context, server }) => {
  const first = await open(context, server, 'first');
  await first.evaluate(() => navigator.serviceWorker.ready.then(Boolean));
  await first.evaluate(() => globalThis.attachChild(spoke, new Worker('/outbox-child.js')).ready);
  const second = await open(context, server, 'second');
  await stopAndWait(first, second);
  const names = await second.evaluate(() => fetch('/roll-call').then((response) => response.json()));
  expect(names.toSorted()).toEqual(['#first', '#second', 'child']);
});

for (const leaving of ['closes its spoke', 'navigates']) {
  test(`an emit after a quiet time arrives though the page ${leaving} at once`, async ({ context, server }) => {
    const [page, other] = [await open(context, server, 'page'), await open(context, server, 'other')];
    await other.evaluate(() => spoke.subscribe('bye', () => log.push('bye')).ready);
    await page.evaluate((closes) => {
      // To the library, it has been quiet for this long.
      const now = performance.now.bind(performance);
      performance.now = () => now() + 2000;
      spoke.emit('bye');
      if (closes) spoke.close();
      else dispatchEvent(new PageTransitionEvent('pagehide'));
    }, leaving === 'closes its spoke');
    await expect.poll(() => logOf(other)).toContain('bye');
  });
}

test('a send from an activate listener that is older than attachClients reaches the pages', async ({
  context,
  server,
}) => {
  const page = await open(context, server, 'page');
  await page.evaluate(() => spoke.subscribe('activated', (version) => log.push(`activated ${version}`)).ready);
  await stopAndWait(page);
  await page.evaluate(() => install('eager').then(Boolean));
  await expect.poll(() => logOf(page)).toContain('activated eager');
});
