// Scripts in processes of their own. One that does not end by itself fails by the test's timeout.
import { expect, test } from 'vitest';
import { runScript } from '../harness/helpers.js';

test('importing on a server, and createHub, touch no global and open nothing', async () => {
  const output = await runScript(`
    const state = () => JSON.stringify([Reflect.ownKeys(globalThis).map(String), process.eventNames(), process.getActiveResourcesInfo().filter((name) => !/Req/.test(name))]);
    const before = state();
    const entries = await Promise.all(['', '/tabs', '/comlink', '/inspector', '/classic', '/pool', '/nested', '/service-worker', '/state', '/testing', '/endpoints', '/extension'].map((path) => import('overlord-mediator' + path)));
    entries[0].createHub().register('api', { run() {} });
    console.log(state() === before, entries.flatMap(Object.keys).join(' '));`);
  expect(output).toBe(
    'true MediatorError PublicError connect createHub currentCall mediate release remote transfer whenReleased withOptions joinTabs exposeToComlink registerComlink mountInspector Overlord createJQueryMediator createOverlord createPool attachChild attachClients serviceWorkerEndpoint sharedState inProcessChannels inProcessWorker createEndpoint createTextEndpoint processEndpoint attachExtension extensionEndpoint',
  );
});

test('a script ends by itself once its calls have, without closing anything', async () => {
  const output = await runScript(`
    import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    import { joinTabs } from 'overlord-mediator/tabs';
    const hub = createHub({ timeout: 3_600_000 });
    const worker = new Worker(new URL('./test/fixtures/echo-worker.js', import.meta.url), { execArgv: [] });
    await hub.attach(worker, { connectTimeout: 3_600_000 }).ready;
    await joinTabs(hub, { share: 'all' }).lead('role', () => {}).ready;
    console.log(await hub.getFacade('echo').echo(1));
    worker.unref();`);
  expect(output).toBe('[ 1 ]');
});

test('a pending call keeps the process alive, even without a deadline', async () => {
  const output = await runScript(`
    import { createHub } from 'overlord-mediator';
    const hub = createHub();
    hub.respond('late', () => new Promise((resolve) => setTimeout(resolve, 50, 'answered').unref()));
    console.log(await hub.request('late', 0, { timeout: Infinity }), await hub.request('late', 0, { timeout: 2 ** 40 }));`);
  expect(output).toBe('answered answered');
});

test("a worker's uncaught exception is the cause of CONTEXT_LOST, and does not end the process", async () => {
  const output = await runScript(`
    import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    const hub = createHub();
    hub.on('error', (error) => console.log('event', error.cause.message));
    hub.attach(new Worker(new URL('./test/fixtures/echo-worker.js', import.meta.url), { execArgv: [] }));
    await hub.getFacade('echo', { mode: 'one' }).crash().catch((error) => console.log(error.code, error.cause.message));`);
  expect(output).toBe('event boom\nCONTEXT_LOST boom');
});

test('without a listener errors go to the console, and no ready is ever unhandled', async () => {
  const output = await runScript(`
    import { createHub } from 'overlord-mediator';
    console.error = (error) => console.log(error.code ?? error.message);
    const hub = createHub();
    hub.subscribe('topic', () => { throw new Error('from a subscriber'); });
    hub.emit('topic');
    hub.register('api', { run() {} }, { signal: AbortSignal.abort() });
    const { port1 } = new MessageChannel();
    hub.attach(port1).dispose();
    hub.attach(port1, { connectTimeout: 1 });
    port1.unref();`);
  expect(output).toBe('from a subscriber\nCONNECT_FAILED');
});

test('the heap is back within 1 MB after a million calls, 1,000 attachments, and 100,000 references', async () => {
  const output = await runScript(
    `import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    import { heapGrowth } from './bench/memory.js';
    const collect = async () => { gc(); await new Promise(setImmediate); gc(); return process.memoryUsage().heapUsed; };
    const worker = new Worker(new URL('./test/fixtures/echo-worker.js', import.meta.url), { execArgv: [] });
    console.log(JSON.stringify(await heapGrowth(createHub(), worker, 'echo', collect)));
    await worker.terminate();`,
    '--expose-gc',
    // Full collections are then rare, so a weak table that grows between them is sure to show.
    '--initial-old-space-size=1000',
  );
  const { calls, attachments, references } = JSON.parse(output);
  expect(references).toBeLessThan(1e6);
  expect(calls).toBeLessThan(1e6);
  expect(attachments).toBeLessThan(1e6);
}, 120_000);
