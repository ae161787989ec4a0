// Run by Jest, from test/node/frameworks.test.js, with no set-up file.
import { MessageChannel, Worker } from 'node:worker_threads';
import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { connect, createHub, transfer } from 'overlord-mediator';

let hub, spoke, port;

beforeEach(async () => {
  const { port1, port2 } = new MessageChannel();
  [hub, spoke, port] = [createHub(), connect({ to: port2 }), port1];
  await Promise.all([hub.attach(port).ready, spoke.ready]);
});

afterEach(() => {
  jest.useRealTimers();
  for (const open of [spoke, hub, port]) open.close();
});

test('dates are sent, retained and kept for a late receiver, and buffers move', async () => {
  const buffer = new ArrayBuffer(8);
  const early = hub.request('echo', transfer({ when: new Date(1), buffer }, [buffer]));
  spoke.respond('echo', (value) => value);
  expect([(await early).when, (await early).buffer.byteLength, buffer.byteLength]).toEqual([new Date(1), 8, 0]);
  hub.emit({ topic: 'when', retain: true }, new Date(2));
  expect(await new Promise((resolve) => spoke.once('when', resolve))).toEqual(new Date(2));
  await expect(hub.request('echo', { deep: { run() {} } })).rejects.toThrow('args[0].deep.run');
});

test('callbacks, signals and errors cross', async () => {
  spoke.respond('job', async ({ onProgress, signal }) => {
    await onProgress(signal.aborted);
    throw Object.assign(new RangeError('far', { cause: new DOMException('no', 'AbortError') }), { when: new Date(0) });
  });
  const onProgress = jest.fn();
  const error = await hub.request('job', { onProgress, signal: new AbortController().signal }).catch((e) => e);
  expect(onProgress.mock.calls).toEqual([[false]]);
  expect(error).toBeInstanceOf(RangeError);
  expect(error.cause).toBeInstanceOf(DOMException);
  expect(error.when).toEqual(new Date(0));
});

test('under fake timers a call waits for its receiver, and deadlines follow whichever timers there are', async () => {
  jest.useFakeTimers();
  const answer = hub.request('late');
  hub.respond('late', () => 'ran');
  expect(await answer).toBe('ran');
  expect(jest.getTimerCount()).toBe(0);
  const unanswered = hub.request('nobody');
  jest.advanceTimersByTime(2001);
  await expect(unanswered).rejects.toMatchObject({ code: 'NO_RECEIVER' });
  jest.useRealTimers();
  await expect(hub.request('nobody', 0, { timeout: 20 })).rejects.toMatchObject({ code: 'NO_RECEIVER' });
});

test('a real thread answers during and after an hour of fake time', async () => {
  const worker = new Worker('./test/fixtures/echo-worker.js');
  try {
    await hub.attach(worker).ready;
    const { echo } = hub.getFacade('echo', { mode: 'one' });
    jest.useFakeTimers();
    jest.advanceTimersByTime(3_600_000);
    expect(await echo(1)).toBe(1);
    jest.useRealTimers();
    expect(await echo(2)).toBe(2);
  } finally {
    await worker.terminate();
  }
});

test.each([true, false])('a facade can be spied on and compared; registered: %s', async (isRegistered) => {
  if (isRegistered) hub.register('api', { save: () => 'real' });
  const api = hub.getFacade('api');
  const { save } = api;
  const spy = jest.spyOn(api, 'save').mockResolvedValue(['fake']);
  expect(await api.save()).toEqual(['fake']);
  spy.mockRestore();
  expect(api.save).toBe(save);
  expect({ api }).not.toEqual({ api: 7 });
});
