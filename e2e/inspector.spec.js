import { expect, test } from './harness/test.js';

const markup = '<img src=x onerror="globalThis.isHacked=true">';

test.beforeEach(async ({ page, server }) => {
  await page.goto(`${server.url}/library.html`);
  await page.evaluate(async (name) => {
    globalThis.hub = createHub();
    globalThis.inspector = mountInspector(hub);
    globalThis.attachment = hub.attach(new Worker('/service.js'), { name });
    await attachment.ready;
    hub.respond(name, () => Promise.reject(new Error(name)));
    hub.emit({ topic: 'user', retain: true }, { name });
    await hub.request(name).catch(() => {});
    await hub.getFacade('service').echo(1);
  }, markup);
});

test('it shows contexts, APIs, topics and traffic, by keyboard, with names as text', async ({ page }) => {
  const view = page.getByRole('tabpanel');
  await expect(view).toContainText(`${markup}worker1 registration, 1 subscription`);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Tab');
  await page.keyboard.press('ArrowRight');
  await expect(view).toContainText(`service${markup}heard, echo`);
  await page.keyboard.press('ArrowRight');
  await expect(view).toContainText('Retainedusermain{ name: "<img');
  await page.keyboard.press('Home');
  await expect(view).toContainText('This tab');
  await page.keyboard.press('End');
  await expect(view.getByRole('listitem')).toHaveText([/callservice\.echo.*ms/, /request.*Error: <img/, /emituser/]);
  await page.keyboard.press('Tab');
  await page.keyboard.type('ECHO');
  await expect(view.getByRole('listitem')).toHaveCount(1);
  await page.keyboard.press('Escape');
  await expect(view).toBeHidden();
  await page.keyboard.press('Enter');
  await page.getByRole('tab', { name: 'Contexts' }).click();
  await page.evaluate(() => attachment.dispose());
  await expect(view.getByRole('listitem')).toHaveCount(1);
  await expect(page.locator('img')).toHaveCount(0);
  await page.evaluate(() => inspector.dispose());
  await expect(page.locator('overlord-inspector')).toHaveCount(0);
});

test('it heads another tab by its name, and says what a null origin means', async ({ page }) => {
  await page.evaluate(() => {
    for (const tab of [hub, createHub({ name: 'checkout' }), createHub()]) joinTabs(tab, { share: 'all' });
    const frame = Object.assign(document.createElement('iframe'), { sandbox: 'allow-scripts', srcdoc: '' });
    // The least that a spoke says to be listed.
    frame.srcdoc = `<script>
      onmessage = ({ data, ports }) => ports[0]?.postMessage([data.tag, 0]);
      parent.postMessage({ overlord: 'hello', versions: [1], id: 'a'.repeat(20), round: 0, clock: 0 }, '*');
    </script>`;
    hub.attach(document.body.appendChild(frame), { origin: 'null', allow: {} });
  });
  const view = page.getByRole('tabpanel');
  for (const name of [/^This tab$/, /^checkout$/, /^main \(\w{4}\)$/])
    await expect(view.getByRole('heading', { name })).toBeVisible();
  await expect(view).toContainText('sandboxed (opaque origin)');
});

test('it says why a call failed that no receiver got, and counts no abort', async ({ page }) => {
  const logged = [];
  page.on('console', (message) => logged.push(message.text()));
  await page.getByRole('tab', { name: 'Log' }).click();
  await page.getByRole('button', { name: 'Clear' }).click();
  await page.evaluate(async () => {
    const fails = (promise) => promise.catch(() => {});
    const { port1, port2 } = new MessageChannel();
    globalThis.guest = hub.attach(port1, { name: 'guest', allow: { call: { slow: ['wait'] } } });
    const spoke = connect({ to: port2 });
    for (let count = 0; count < 3; count++) await fails(spoke.request('secret'));
    await fails(hub.request('nobody', 1, { timeout: 5 }));
    await fails(hub.attach(new Worker('/missing.js'), { name: 'broken' }).ready);

    let started;
    hub.register('slow', {
      wait: () => new Promise(() => started?.()),
      fail: () => AbortSignal.abort().throwIfAborted(),
    });
    for (const caller of [hub, spoke]) {
      const controller = new AbortController();
      started = () => setTimeout(() => controller.abort('enough'));
      await fails(caller.getFacade('slow', { mode: 'one', signal: controller.signal }).wait());
    }
    await fails(spoke.getFacade('slow', { mode: 'one', timeout: 300 }).wait());
    await fails(hub.getFacade('slow', { mode: 'one' }).fail());
  });
  const rows = page.getByRole('listitem');
  await expect(rows.filter({ hasText: 'Aborted by its caller: "enough"' })).toHaveCount(2);
  await page.getByLabel('Failures').check();
  await expect(rows).toHaveText([
    /slow\.fail.*AbortError/,
    /slow\.wait.*TIMEOUT/,
    /start.*CONNECT_FAILED: The worker "broken"/,
    /requestnobody.*NO_RECEIVER/,
    /requestsecretguest× 3DENIED: .*allow\.request/,
  ]);
  await expect(page.locator('.failures')).toHaveText('7 failed');
  expect(logged.join()).toContain('The worker "broken"');

  await page.getByRole('tab', { name: 'Contexts' }).click();
  await expect(page.locator('.rights')).toHaveText('maycall slow.wait');
  await page.evaluate(() => hub.setAllow(guest, { subscribe: ['news:*'], children: true }));
  await expect(page.locator('.rights .badge')).toHaveText(['subscribe news:*', 'attach children']);
});

test('a click on the number of failures shows them, even if the panel is folded or its log is filtered', async ({
  page,
}) => {
  const rows = page.getByRole('tabpanel').getByRole('listitem');
  await page.getByText('1 failed').click();
  await expect(rows).toHaveText([/request.*Error: <img/]);
  await page.getByLabel('Pause').check();
  await page.getByLabel('Filter deliveries').fill('nothing');
  await page.keyboard.press('Escape');
  await page.evaluate(() => hub.request('nobody', undefined, { timeout: 1 }).catch(() => {}));
  await page.getByText('2 failed').click();
  await expect(rows).toHaveText([/NO_RECEIVER/, /Error: <img/]);
});

test('it lists live references with their owner, holders and call', async ({ page }) => {
  await page.getByRole('tab', { name: 'References' }).click();
  await page.evaluate(async (name) => {
    const [owner, reader] = ['store', 'reader'].map((spokeName) => {
      const { port1, port2 } = new MessageChannel();
      hub.attach(port1, { name: spokeName });
      return connect({ to: port2 });
    });
    owner.register('files', { open: () => remote({ [name]() {} }) });
    const open = (caller) => caller.getFacade('files', { mode: 'one' }).open();
    globalThis.held = [await open(reader), await open(reader), await open(hub)];
  }, markup);
  const rows = page.locator('.row');
  await expect(rows).toHaveText([
    `files.open2 objects${markup}owned bystoreheld byreader`,
    `files.open1 object${markup}owned bystoreheld bymain`,
  ]);
  await page.evaluate(() => held.forEach((file) => release(file)));
  await expect(page.getByRole('tabpanel')).toContainText('No reference is held.');
});

test('it follows light and dark', async ({ page }) => {
  const panel = page.getByRole('region', { name: 'Mediator inspector' });
  await expect(panel).toHaveCSS('background-color', 'rgb(255, 255, 255)');
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect(panel).toHaveCSS('background-color', 'rgb(23, 26, 34)');
  await page.evaluate(() => (document.documentElement.style.colorScheme = 'light'));
  await expect(panel).toHaveCSS('background-color', 'rgb(255, 255, 255)');
});

test('a burst of 100,000 calls costs it few redraws and a bounded log, and washes no failure away', async ({
  page,
}) => {
  await page.getByRole('tab', { name: 'Log' }).click();
  const redraws = await page.getByRole('tabpanel').evaluate(async (view) => {
    let count = 0;
    new MutationObserver((records) => (count += records.length)).observe(view, { childList: true });
    await Promise.all(Array.from({ length: 100_000 }, (_, number) => hub.getFacade('service').echo(number)));
    return count;
  });
  expect(redraws).toBeLessThan(300);
  await expect(page.locator('.summary')).toContainText('100,003 deliveries');
  await expect(page.getByRole('listitem')).toHaveCount(100);
  await page.getByLabel('Failures').check();
  await expect(page.getByRole('listitem')).toHaveText([/request.*Error/]);
});

test('it names another tab once, even after that has gone', async ({ page }) => {
  await page.evaluate(async () => {
    globalThis.other = createHub({ name: 'checkout' });
    other.register('till', { open() {} });
    for (const tab of [hub, other]) joinTabs(tab, { share: 'all' });
    await hub.getFacade('till', { mode: 'one' }).open();
  });
  const mentions = page.getByRole('tabpanel').getByText('checkout');
  await expect(mentions).toHaveCount(1);
  await page.getByRole('tab', { name: 'Log' }).click();
  await expect(mentions).toHaveCount(1);
  await page.evaluate(() => other.close());
  await expect(page.locator('.summary')).toContainText('2 contexts');
  await page.getByLabel('Filter deliveries').fill('till');
  await expect(page.locator('.chip').last()).toHaveText(/^checkout\(\w{4}\)$/);
});

for (const width of [360, 1280]) {
  test(`at a width of ${width} px it breaks no name within a word, and growing counts move no tab`, async ({
    page,
  }) => {
    await page.setViewportSize({ width, height: 800 });
    await page.evaluate(async () => {
      const { port1, port2 } = new MessageChannel();
      hub.attach(port1, { name: 'recommendations/personalised' });
      const methods = ['applyDiscountCode', 'removeDiscountCode', 'estimateDelivery', 'saveForLater'];
      connect({ to: port2 }).register(
        'shoppingBasketService',
        Object.fromEntries(methods.map((name) => [name, () => {}])),
      );
      await hub.getFacade('shoppingBasketService', { mode: 'one' }).applyDiscountCode();
    });
    const findBrokenWords = (view) => {
      const walker = document.createTreeWalker(view, NodeFilter.SHOW_TEXT);
      const broken = [];
      while (walker.nextNode()) {
        for (const { 0: word, index } of walker.currentNode.data.matchAll(/[a-z]+/gi)) {
          const range = new Range();
          range.setStart(walker.currentNode, index);
          range.setEnd(walker.currentNode, index + word.length);
          if (range.getClientRects().length > 1) broken.push(word);
        }
      }
      return broken;
    };
    const view = page.getByRole('tabpanel');
    for (const name of ['Contexts', 'APIs', 'Log']) {
      await page.getByRole('tab', { name }).click();
      await expect(view).toContainText('recommendations');
      expect(await view.evaluate(findBrokenWords)).toEqual([]);
    }

    await page.getByRole('button', { name: 'Clear' }).click();
    const heading = page.locator('.fold');
    const { height } = await heading.boundingBox();
    await page.evaluate(async () => {
      hub.register('broken', { fail: () => Promise.reject(new Error('No')) });
      await Promise.allSettled(Array.from({ length: 10_000 }, () => hub.getFacade('broken', { mode: 'one' }).fail()));
    });
    await expect(page.locator('.failures')).toHaveText('10,000 failed');
    expect((await heading.boundingBox()).height).toBe(height);
  });
}
