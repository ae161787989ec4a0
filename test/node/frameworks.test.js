import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { freeze, produce } from 'immer';
import { makeAutoObservable, observable, toJS } from 'mobx';
import { mediate } from 'overlord-mediator';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { isReactive, isRef, markRaw, reactive, readonly, ref, toRaw } from 'vue';
import { root } from '../../scripts/run.js';
import { execute, runScript, testChannel, testHub, testSpoke } from '../harness/helpers.js';

describe('a facade', () => {
  test.each(
    Object.entries({
      markRaw,
      toRaw,
      reactive: (api) => reactive({ api }).api,
      readonly: (api) => readonly({ api }).api,
      ref: (api) => ref(api).value,
      'Immer state': (api) => produce({}, (draft) => void (draft.deep = { api })).deep.api,
      'an Immer draft': (api) => produce({ api, calls: 0 }, (draft) => void (draft.api && draft.calls++)).api,
      "Immer's freeze": (api) => freeze({ api }, true).api,
      'MobX state': (api) => toJS(observable({ api })).api,
      'a MobX store': (api) => makeAutoObservable({ api }).api,
    }),
  )('comes out of %s as it went in, and follows registrations', async (_, pass) => {
    const hub = testHub();
    hub.register('api', { early: () => 1 });
    const api = pass(hub.getFacade('api'));
    hub.register('api', { late: () => 2 });
    expect(api).toBe(hub.getFacade('api'));
    expect([isReactive(api), isRef(api), Object.keys(api)]).toEqual([false, false, ['early', 'late']]);
    expect(await api.late()).toEqual([2]);
  });

  test.each(['before', 'after'])('can be spied on %s its method is registered', async (when) => {
    const hub = testHub();
    const api = hub.getFacade('api');
    const { save } = api;
    if (when === 'after') hub.register('api', { save: () => 'real' });
    const spy = vi.spyOn(api, 'save').mockResolvedValueOnce(['fake']);
    if (when === 'before') hub.register('api', { save: () => 'real' });
    expect([await api.save(1), await api.save(2)]).toEqual([['fake'], ['real']]);
    expect(spy.mock.calls).toEqual([[1], [2]]);
    spy.mockRestore();
    expect(api.save).toBe(save);
    hub.drop('api');
    expect(api.save).toBeUndefined();
  });
});

test('options and promises of another realm count as such', async () => {
  const hub = testHub();
  await (await testSpoke(hub)).respond('job', ({ onProgress }) => onProgress(1)).ready;
  expect(await hub.request('job', runInNewContext('({ onProgress: (step) => step + 1 })'))).toBe(2);
  const library = runInNewContext('({ secret: 1, async load() { return this; } })');
  expect((await mediate(library, { allowedFunctions: ['load'] }).load()).secret).toBeUndefined();
});

test("a listed error class's getter gives what it gave the thrower", async () => {
  class HttpError extends Error {
    name = 'HttpError';
    #status = 404;
    get status() {
      return this.#status;
    }
  }
  const hub = testHub({ errors: { HttpError } });
  await (await testSpoke(hub)).respond('load', () => Promise.reject(new HttpError())).ready;
  const error = await hub.request('load').catch((reason) => reason);
  expect([error instanceof HttpError, error.status]).toEqual([true, 404]);
});

test('receivers in the hub each get callbacks of their own, in a cycle too', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  hub.register('api', { run: () => 'quick' });
  hub.register('api', { run: (options) => options.self.ask().then(() => options.self.ask()) });
  const options = { ask: () => 'slow' };
  options.self = options;
  expect(await spoke.getFacade('api').run(options)).toEqual(['quick', 'slow']);
});

test('two copies of the library know their errors, and name each other', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'copy-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(join(root, 'dist'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  const output = await runScript(`
    import { createHub, MediatorError } from 'overlord-mediator';
    import { currentCall } from ${JSON.stringify(join(folder, 'index.js'))};
    import { joinTabs } from ${JSON.stringify(join(folder, 'tabs/index.js'))};
    class Special extends MediatorError {}
    const hub = createHub();
    for (const work of [() => currentCall(), () => joinTabs(hub, { share: 'all' })]) {
      const handle = hub.respond('job', work);
      const error = await hub.request('job').catch((reason) => reason);
      console.log(error instanceof MediatorError, error instanceof Special, /two copies/.test(error.message));
      handle.dispose();
    }
    console.log(new Special() instanceof Special, new Error() instanceof MediatorError, null instanceof MediatorError);`);
  expect(output.split('\n')).toEqual(['true false true', 'true false true', 'true false false']);
});

test('a thread that closes its parentPort and lives on is lost', async () => {
  const hub = testHub();
  const source = `const { parentPort } = require('node:worker_threads');
    setInterval(() => {}, 1000);
    require('overlord-mediator').connect({ to: parentPort }).respond('job', () => new Promise(() => parentPort.close()));`;
  const worker = new Worker(source, { eval: true });
  onTestFinished(() => worker.terminate());
  await hub.attach(worker).ready;
  await expect(hub.request('job')).rejects.toMatchObject({ code: 'CONTEXT_LOST' });
});

test('a BroadcastChannel is refused as an endpoint, and a port is not', () => {
  const channel = new BroadcastChannel('endpoint');
  onTestFinished(() => channel.close());
  expect(() => testHub().attach(channel)).toThrow('joinTabs');
  expect(() => testHub().attach(testChannel().port1)).not.toThrow();
});

test.each([1, 500])('a zone has no timer left within a second of %i calls', async (count) => {
  const output = await runScript(`
    import 'zone.js/node';
    import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    const hub = createHub();
    const worker = new Worker('./test/fixtures/echo-worker.js', { execArgv: [] });
    await hub.attach(worker).ready;
    let isStable = true;
    const zone = Zone.current.fork({ name: 'app', onHasTask: (...[, , , { macroTask }]) => (isStable = !macroTask) });
    const call = () => zone.run(() => hub.getFacade('echo').echo(1));
    for (let calls = 1; calls < ${count}; calls++) await call();
    await call();
    await new Promise((resolve) => setTimeout(resolve, 1000));
    console.log(isStable);
    await worker.terminate();`);
  expect(output).toBe('true');
});

test.each(['node', 'jsdom'])('the library works under Jest with its %s environment', async (environment) => {
  const jest = ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', '--config', 'test/jest/config.json'];
  expect(await execute(process.execPath, [...jest, '--env', environment])).toMatch(/Tests: +\d+ passed/);
});
