// `portableChannels` over real IndexedDB: what it leaves behind, and what it survives.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { findRelease, whyNoRelease } from '../scripts/released.js';
import { root } from '../scripts/run.js';
import { serveBundles } from './harness/server.js';
import { expect, test } from './harness/test.js';

const common = 'pubkey.broadcast-channel-0-shop';
const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const databases = (page) => page.evaluate(async () => (await indexedDB.databases()).map(({ name }) => name));
const names = (page) => page.evaluate(async () => (await hub.getFacade('member', { timeout: 1500 }).name()).toSorted());

/** Each tab runs the server's page `library`, except that one named `released` runs the page of that name. */
async function openTabs({ context, server }, tabNames) {
  const pages = [];
  for (const name of tabNames) {
    const page = await context.newPage();
    await page.goto(`${server.url}/${name === 'released' ? name : 'library'}.html`);
    await page.evaluate((own) => {
      globalThis.problems = [];
      addEventListener('unhandledrejection', ({ reason }) => problems.push(String(reason)));
      globalThis.hub = createHub({ name: own });
      hub.on('leave', (other) => problems.push(`${other.name} left`));
      hub.register('member', { name: () => own });
      joinTabs(hub, { channel: 'shop', share: 'all', openChannel: portableChannels({ type: 'idb' }) });
    }, name);
    pages.push(page);
  }
  for (const page of pages) await eventually(() => names(page)).toEqual(tabNames);
  return pages;
}

test.describe.configure({ timeout: 60_000 });

test('tabs that depart leave no database, and those that stay keep theirs', async ({ context, server }) => {
  const [a, b, c, d] = await openTabs({ context, server }, ['a', 'b', 'c', 'd']);
  expect(await databases(a)).toHaveLength(7);
  await Promise.all([c.close(), d.close()]);
  await eventually(() => databases(a)).toHaveLength(2);
  expect(await names(a)).toEqual(['a', 'b']);
  expect((await a.evaluate(() => problems)).toSorted()).toEqual(['c left', 'd left']);
  await b.evaluate(() => hub.close());
  await eventually(() => databases(a)).toEqual([common]);
});

test('a goodbye arrives although its database is deleted at once', async ({ context, server }) => {
  const [a, b] = await openTabs({ context, server }, ['a', 'b']);
  await b.evaluate(() => hub.respond('leave', () => new Promise(() => hub.close())).ready);
  const message = await a.evaluate(() => hub.request('leave').catch((error) => error.message));
  expect(message).toContain('was under way');
  expect(message).not.toContain('heartbeats');
});

test('tabs carry on when their storage is cleared', async ({ context, server }) => {
  const [a, b] = await openTabs({ context, server }, ['a', 'b']);
  const session = await context.newCDPSession(a);
  await session.send('Storage.clearDataForOrigin', { origin: server.url, storageTypes: 'indexeddb' });
  for (const page of [a, b]) await eventually(() => names(page)).toEqual(['a', 'b']);
  for (const page of [a, b])
    expect((await page.evaluate(() => problems)).filter((problem) => !problem.endsWith(' left'))).toEqual([]);
});

test('a write that fails is a lost message, and later ones get through', async ({ context, server }) => {
  const [a] = await openTabs({ context, server }, ['a', 'b']);
  await a.evaluate(() => {
    globalThis.add = Object.getOwnPropertyDescriptor(IDBObjectStore.prototype, 'add');
    IDBObjectStore.prototype.add = function () {
      this.transaction.abort();
    };
  });
  expect(await names(a)).toEqual(['a']);
  await a.evaluate(() => void Object.defineProperty(IDBObjectStore.prototype, 'add', add));
  await eventually(() => names(a)).toEqual(['a', 'b']);
  expect((await a.evaluate(() => problems)).filter((problem) => problem !== 'b left')).toEqual([]);
});

test('a tab of the released build joins, and its database is deleted after it', async ({ context }, testInfo) => {
  const release = findRelease();
  test.skip(!release, whyNoRelease);
  const entry = join(testInfo.outputDir, 'released.js');
  const from = (folder) => JSON.stringify(join(release.dist, folder, 'index.js'));
  mkdirSync(testInfo.outputDir, { recursive: true });
  writeFileSync(
    entry,
    `import { createHub } from ${from('.')};
    import { joinTabs } from ${from('tabs')};
    import { portableChannels } from ${from('bridges/broadcast-channel')};
    Object.assign(globalThis, { createHub, joinTabs, portableChannels });`,
  );
  const server = await serveBundles({ library: 'e2e/fixtures/library.js', released: relative(root, entry) });
  try {
    const [a, released] = await openTabs({ context, server }, ['a', 'released']);
    await released.evaluate(() => hub.close());
    await eventually(() => databases(a)).toEqual([common]);
  } finally {
    server.close();
  }
});
