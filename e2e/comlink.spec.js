import { expect, test } from './harness/test.js';

test.beforeEach(async ({ page, server }) => {
  await page.goto(`${server.url}/library.html`);
  await page.evaluate(() => {
    globalThis.hub = createHub();
    globalThis.adopt = (url = '/comlink-worker.js') => {
      const worker = new Worker(url);
      registerComlink(hub, 'old', worker, { methods: ['add', 'size', 'hang', 'count', 'ask'] });
      return worker;
    };
    globalThis.old = hub.getFacade('old', { mode: 'one' });
  });
});

test('unchanged workers that expose late gain fan-out, callbacks, deadlines and loss detection', async ({ page }) => {
  const found = await page.evaluate(async () => {
    const workers = [adopt(), adopt()];
    const sums = await hub.getFacade('old').add(1, 2);
    const steps = await old.count(
      2,
      Comlink.proxy((step) => step * 10),
    );
    const buffer = new ArrayBuffer(8);
    const sizes = [await old.size(transfer(buffer, [buffer])), buffer.byteLength];
    const late = await hub
      .getFacade('old', { mode: 'one', timeout: 20 })
      .hang()
      .catch((error) => error.code);
    const hanging = old.hang().catch((error) => error.code);
    for (const worker of workers) worker.terminate();
    return [sums, steps, sizes, late, await hanging, hub.stats()];
  });
  expect(found).toEqual([
    [3, 3],
    [10, 20],
    [8, 0],
    'TIMEOUT',
    'CONTEXT_LOST',
    { pending: 0, registrations: 0, subscriptions: 0 },
  ]);
});

test('the worker is still served after garbage collection, also when it is adopted anew', async ({ page }) => {
  await page.evaluate(async () => {
    const worker = adopt();
    await old.add(0, 0);
    hub.drop('old');
    registerComlink(hub, 'old', worker, { methods: ['add'] });
  });
  for (const round of [1, 2]) {
    await page.requestGC();
    expect(await page.evaluate((number) => hub.getFacade('old').add(number, 0), round)).toEqual([round]);
  }
});

test('a worker whose script is missing fails its calls', async ({ page }) => {
  const message = await page.evaluate(() => [adopt('/missing.js'), old.add(1, 2).catch((error) => error.message)][1]);
  expect(message).toContain('failed to start');
});

test('an unchanged client calls a facade', async ({ page }) => {
  const answer = await page.evaluate(() => {
    adopt();
    hub.register('voice', { shout: (text) => text.toUpperCase() });
    const { port1, port2 } = new MessageChannel();
    exposeToComlink(hub, 'voice', port1);
    return old.ask(transfer(port2, [port2]), 'hello');
  });
  expect(answer).toBe('HELLO');
});

test('a first call to a dotted method has its transfer handler applied', async ({ page }) => {
  const host = await page.evaluate(() => {
    Comlink.transferHandlers.set('url', {
      canHandle: (value) => value instanceof URL,
      serialize: (url) => [url.href, []],
    });
    registerComlink(hub, 'old', new Worker('/comlink-worker.js'), { methods: ['text.host'] });
    return old['text.host'](new URL('https://shop.example/tea'));
  });
  expect(host).toBe('shop.example');
});

test("a client's canvas and proxy go on to other contexts, a result is moved, and a stream is refused", async ({
  page,
}) => {
  const found = await page.evaluate(async () => {
    const link = new MessageChannel();
    connect({ to: link.port2 }).register('api', { 'canvas.width': ({ canvas }) => canvas.width, async *watch() {} });
    await hub.attach(link.port1).ready;
    const buffer = new ArrayBuffer(8);
    hub.register('api', { take: () => transfer(buffer, [buffer]) });
    registerComlink(hub, 'api', new Worker('/comlink-worker.js'), { methods: ['use'] });
    registerComlink(hub, 'old', new Worker('/comlink-worker.js'), { methods: ['visit'] });
    const { port1, port2 } = new MessageChannel();
    exposeToComlink(hub, 'api', port1);
    return [await old.visit(transfer(port2, [port2])), buffer.byteLength];
  });
  expect(found).toEqual([[3, 42, 'NOT_CLONEABLE', 8], 0]);
});
