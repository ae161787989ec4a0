// A real unpacked extension. Chromium takes 30 s to stop an idle background, so those tests run only in the soak there.
import { driveContentScript, idleTimeout, test } from './extension.js';
import { expect, isFirefox } from './test.js';

const failureOf = (promise) =>
  promise.then(
    () => 'no failure',
    ({ code, message }) => `${code}: ${message}`,
  );
const lastEvent = async (spoke) => (await spoke.events()).at(-1);
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Stops the background by force, which only Chromium can. */
async function forceStop({ page }) {
  const session = await page.createCDPSession();
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  await session.detach();
}

async function waitForStop(...spokes) {
  for (const spoke of spokes) await expect.poll(() => lastEvent(spoke), { timeout: 60_000 }).toBe('disconnect');
}

async function stop(...spokes) {
  if (!isFirefox) await forceStop(spokes[0]);
  await waitForStop(...spokes);
}

test.describe(() => {
  test.use({ build: 'manual' });

  test("the manual's extension works", async ({ extension }) => {
    for (const path of ['/a.html', '/b.html']) {
      const page = await extension.openTab(path);
      await expect.poll(() => page.evaluate(() => document.body.innerText)).toBe('one two three (3 words)');
    }
    // Firefox's driver cannot open an extension's pages.
    if (isFirefox) return;
    const popup = await extension.openTab(`chrome-extension://${extension.id}/popup.html`);
    await expect.poll(() => popup.evaluate(() => document.body.innerText)).toBe('/a.html, /b.html');
  });
});

test.describe(() => {
  test.use({ build: 'bySite' });

  test("the manual's allow function refuses a site that it does not list", async ({ extension }) => {
    const script = await extension.open('/a.html');
    expect(await failureOf(script.ready())).toMatch(/^DENIED/);
  });
});

test('own pages and content scripts get their names, rights and limits, and values arrive intact', async ({
  extension,
}) => {
  const script = await extension.open('/a.html');
  const caller = await script.call('caller');
  expect(caller).toMatchObject({ name: `tab:${caller.tabId}:0`, kind: 'port', origin: extension.url, frameId: 0 });
  await script.page.evaluate(() => {
    document.body.append(Object.assign(document.createElement('iframe'), { src: '/frame.html' }));
  });
  await expect.poll(() => script.call('names')).toContainEqual(expect.stringMatching(`^tab:${caller.tabId}:[1-9]`));
  expect(await failureOf(script.callApi('secret', 'read'))).toMatch(/^DENIED/);
  expect(await failureOf(script.callApi('test', 'x'.repeat(51)))).toMatch(/^LIMIT_EXCEEDED.*nameLength of 50/);

  const options = await extension.openOwn(script, 'options.html');
  expect(await options.call('caller')).toMatchObject({ name: 'options.html', tabId: options.tabId });
  const spokes = [script, options];
  if (!isFirefox) {
    spokes.push(await extension.openOwn(script, 'offscreen.html', 'openOffscreen'));
    expect(await spokes[2].call('caller')).toMatchObject({ name: 'offscreen.html' });
    expect(await failureOf(script.echoText(2 ** 26))).toMatch(/^NOT_CLONEABLE/);
  }
  for (const spoke of spokes) {
    if (spoke !== script) expect(await spoke.callApi('secret', 'read')).toBe('secret');
    expect(await spoke.echoAwkwardValues()).toEqual([5, true, 255, true, 'undefined']);
    expect(await failureOf(spoke.echoBlob())).toMatch(/^NOT_CLONEABLE.*args\[0]\.blob/);
    expect(await spoke.events()).toEqual(['connect']);
  }

  await script.call('closePage', options.tabId);
  await expect.poll(() => script.call('names')).not.toContain('options.html');
  const { messages, ports } = await script.call('seen');
  expect(messages).toEqual([]);
  expect(new Set(ports.map((name) => name.split(':')[0]))).toEqual(new Set(['overlord']));
});

test('misuse is INVALID_ARGUMENT, and attaching anew calls the spokes back', async ({ extension }) => {
  const script = await extension.open('/a.html');
  const misuses = [
    [script.attachHere(), 'only in the background'],
    [script.attachHere({ allow: 'all' }), 'permissions for content scripts'],
    [script.attachHere({ limits: { nothing: 1 } }), 'limits'],
    [script.attachEndpoint(), 'only for connect'],
    [script.attachPort(), 'use attachExtension'],
  ].map(([attempt, words]) => [failureOf(attempt), words]);
  for (const [failure, words] of misuses) expect(await failure).toMatch(new RegExp(`^INVALID_ARGUMENT.*${words}`));
  const options = await extension.openOwn(script, 'options.html');
  expect(await failureOf(options.call('attachTwice'))).toMatch(/^INVALID_ARGUMENT.*attached already/);
  await script.call('attachAgain');
  for (const spoke of [script, options])
    await expect.poll(() => spoke.events()).toEqual(['connect', 'disconnect', 'connect']);
});

test('one that is refused gets DENIED, and stops waking the background', async ({ extension }) => {
  const script = await extension.open('/a.html');
  const refused = [
    await extension.open('/refused.html'),
    await extension.open('/throws.html'),
    await extension.openOwn(script, 'refused.html'),
  ];
  for (const spoke of refused) expect(await failureOf(spoke.ready())).toMatch(/^DENIED.*allow/);
  const portsSeen = async () => (await script.call('seen')).ports.filter((name) => name !== 'overlord:wake');
  const before = await portsSeen();
  for (const spoke of refused) expect(await failureOf(spoke.call('instance'))).toMatch(/^DENIED/);
  // A hello that has had no answer would be repeated after a second.
  await script.call('slow', 1200);
  expect(await portsSeen()).toEqual(before);
  expect((await script.call('seen')).errors).toEqual(['A fault in allow']);
});

test.describe(() => {
  test.use({ stopsEarly: true });

  test('a send wakes the background, whose own sends wait for the spokes that were there', async ({ extension }) => {
    const [first, second, closed, navigated] = [
      await extension.open('/a.html'),
      await extension.open('/b.html'),
      await extension.open('/closed.html'),
      await extension.open('/navigated.html'),
    ];
    const options = await extension.openOwn(first, 'options.html');
    await Promise.all([second, closed, navigated, options].map((spoke) => spoke.ready()));
    const instance = await first.call('instance');
    await stop(first, second, options);
    await closed.page.close();
    await navigated.page.goto('about:blank');
    expect(await lastEvent(second)).toBe('disconnect');
    expect(await first.call('firstRollCall')).toEqual(['/a.html', '/b.html', '/options.html']);
    expect(await first.call('instance')).not.toBe(instance);

    await stop(first, second, options);
    await options.emit('wakes it');
    await expect.poll(() => lastEvent(second)).toBe('connect');
    await expect.poll(async () => (await second.call('seen')).notes).toEqual(['wakes it']);
  });
});

test('an emit after a quiet time leaves at once, so a page may close right after it', async ({ extension }) => {
  const [script, leaving] = [await extension.open('/a.html'), await extension.open('/b.html')];
  await leaving.ready();
  await script.call('slow', 1100);
  await leaving.emitAndClose('last');
  await expect.poll(async () => (await script.call('seen')).notes).toEqual(['slow', 'last']);
});

for (const isHidden of [false, true]) {
  test(`a call that crosses a forced stop is lost${isHidden ? ', though an onConnect listener hides the stop' : ''}`, async ({
    extension,
  }) => {
    test.skip(isFirefox, 'Firefox cannot be made to stop a background');
    const script = await extension.open('/a.html');
    if (isHidden) {
      await (await extension.openOwn(script, 'options.html')).listenForPorts();
      // Only the ports that are opened from now on have that listener as a receiver.
      await stop(script);
    }
    const lost = failureOf(script.call('slow', 100_000));
    await expect.poll(async () => (await script.call('seen')).notes).toEqual(['slow']);
    await forceStop(script);
    expect(await lost).toMatch(/^CONTEXT_LOST.*was stopped/);
    expect((await script.call('seen')).notes).toEqual([]);

    // A call after a quiet time is not lost, whether or not the stop has shown.
    const instance = await script.call('instance');
    await forceStop(script);
    await sleep(1100);
    expect(await lastEvent(script)).toBe(isHidden ? 'connect' : 'disconnect');
    expect(await script.call('instance')).not.toBe(instance);
  });
}

test('a content script returns from the back/forward cache with its entries', async ({ extension }) => {
  const [watcher, script] = [await extension.open('/a.html'), await extension.open('/cached.html')];
  await script.ready();
  const rollCall = () => watcher.call('rollCall').catch(() => 'It crossed the navigation');
  await script.page.evaluate((url) => void setTimeout(() => location.assign(url)), '/other.html');
  await expect.poll(rollCall).toEqual(['/a.html', '/other.html']);
  await script.page.evaluate(() => void setTimeout(() => history.back()));
  await expect.poll(rollCall).toEqual(['/a.html', '/cached.html']);
  expect(await (await driveContentScript(script.page)).events()).toEqual(['connect', 'disconnect', 'connect']);
});

test('the web page sees nothing of it, and its made-up events are ignored', async ({ extension }) => {
  const script = await extension.open('/a.html');
  await script.ready();
  const visible = await script.page.evaluate(async () => {
    dispatchEvent(new PageTransitionEvent('pagehide'));
    document.dispatchEvent(new Event('freeze'));
    postMessage({ overlord: 'invite' });
    const { held, pending } = await navigator.locks.query();
    const globals = Reflect.ownKeys(globalThis).filter((key) => /overlord/.test(String(key)));
    return [...held, ...pending, ...(await indexedDB.databases()), ...globals].length;
  });
  expect(visible).toBe(0);
  expect(await script.call('rollCall')).toEqual(['/a.html']);
  expect(await script.events()).toEqual(['connect']);
});

test('a web page that may open ports to the extension is not admitted', async ({ extension }) => {
  test.skip(isFirefox, 'Firefox lets no web page do that');
  const script = await extension.open('/a.html');
  await script.ready();
  const outcome = await script.page.evaluate((extensionId) => {
    const id = 'a'.repeat(20);
    const port = globalThis.chrome.runtime.connect(extensionId, { name: `overlord:spoke:${id}:${id}` });
    return new Promise((resolve) => {
      port.onMessage.addListener(resolve);
      port.onDisconnect.addListener(() => resolve('closed'));
    });
  }, extension.id);
  expect(outcome).toBe('closed');
  expect(await script.call('names')).toHaveLength(2);
});

for (const how of ['reloaded', 'removed']) {
  test(`once its extension has been ${how}, a content script's sends fail at once`, async ({ extension }) => {
    test.skip(isFirefox, 'Firefox ends the content scripts too');
    const script = await extension.open('/a.html');
    await script.ready();
    // The one is connected at that moment, and the other is not.
    if (how === 'reloaded') await failureOf(script.call('reload'));
    else await stop(script).then(extension.uninstall);
    await expect.poll(() => failureOf(script.call('instance'))).toMatch(/^CONNECT_FAILED.*reloaded or removed/);
    expect(await failureOf(script.call('instance'))).toMatch(/^CONNECT_FAILED.*reloaded or removed/);
  });
}

test.describe('idle stops:', () => {
  test.describe.configure({ mode: 'parallel' });
  test.use({ stopsEarly: true });
  test.skip(!isFirefox && !process.env.SOAK, 'They take minutes in Chromium');

  test('idle spokes neither keep the background alive nor wake it', async ({ extension }) => {
    const script = await extension.open('/a.html');
    const options = await extension.openOwn(script, 'options.html');
    const instance = await options.call('instance');
    await waitForStop(script, options);
    await sleep(5000);
    for (const spoke of [script, options]) expect(await spoke.events()).toEqual(['connect', 'disconnect']);
    expect(await script.call('instance')).not.toBe(instance);
    expect(await script.call('firstRollCall')).toEqual(['/a.html', '/options.html']);
  });

  test('a long call keeps it alive', async ({ extension }) => {
    const script = await extension.open('/a.html');
    const instance = await script.call('instance');
    expect(await script.call('slow', idleTimeout * 1.5)).toBe(instance);
  });

  test('a quiet stream keeps it alive', async ({ extension }) => {
    const script = await extension.open('/a.html');
    const instance = await script.call('instance');
    expect(await script.readStream(idleTimeout * 1.5)).toEqual([instance, instance]);
  });

  test('so does a call that the background makes within itself', async ({ extension }) => {
    const script = await extension.open('/a.html');
    const instance = await script.call('instance');
    await script.call('startOwnCall', idleTimeout * 1.5);
    await expect.poll(() => script.events(), { timeout: idleTimeout * 2 }).toContain('heard');
    expect(await script.call('instance')).toBe(instance);
  });
});
