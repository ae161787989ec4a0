import { EventEmitter, once } from 'node:events';
import { connect, transfer } from 'overlord-mediator';
import { createEndpoint, createTextEndpoint } from 'overlord-mediator/endpoints';
import { attachChild } from 'overlord-mediator/nested';
import { createPool } from 'overlord-mediator/pool';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { importExample } from '../harness/examples.js';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { collect, expectCode, never, until } from '../harness/scope.js';
import { portTransport, transportPair } from '../harness/transports.js';

const allow = 'all';
const asJson = (data) => JSON.parse(JSON.stringify(data));

function spokeAt(to) {
  const spoke = Object.assign(connect({ to }), { errors: [] });
  spoke.on('error', (error) => spoke.errors.push(error));
  onTestFinished(() => spoke.close());
  return spoke;
}

/** A hub with a service, and a spoke that calls it. */
async function join(hubEnd, spokeEnd) {
  const hub = testHub();
  const service = {
    echo: (value) => value,
    hang: never,
    repeat: (count) => 'x'.repeat(count),
    async *stream(...counts) {
      for (const count of counts) yield 'x'.repeat(count);
    },
  };
  hub.register('service', service);
  const attachment = hub.attach(hubEnd, { allow });
  const spoke = spokeAt(spokeEnd);
  await Promise.all([attachment.ready, spoke.ready]);
  return { hub, spoke, attachment, service: spoke.getFacade('service', { mode: 'one' }) };
}

describe.each([
  ['createEndpoint', createEndpoint, structuredClone],
  ['createTextEndpoint', createTextEndpoint, asJson],
])('%s', (name, create, carry) => {
  async function joinPair(check = () => {}) {
    const ends = transportPair((data) => {
      check(data);
      return carry(data);
    });
    return { ends, ...(await join(...ends.map((end) => create(end)))) };
  }

  test('makes a spoke of the kind port, though the transport delivers from within send', async () => {
    const { hub, service } = await joinPair();
    expect(hub.contexts().map(({ kind }) => kind)).toEqual(['hub', 'port']);
    const values = [new Date(1), new Map([[1n, undefined]]), NaN];
    expect(await Promise.all(values.map((value) => service.echo(value)))).toEqual(values);
  });

  test('copies what is marked for transfer', async () => {
    const { service } = await joinPair();
    const bytes = new Uint8Array([1, 2]);
    expect(await service.echo(transfer(bytes, [bytes.buffer]))).toEqual(bytes);
    expect(bytes).toHaveLength(2);
  });

  test('needs an explicit allow, except as a member of a pool', async () => {
    const hub = testHub();
    const [near, far] = transportPair(carry);
    const parent = await testSpoke(hub);
    await expectCode(() => hub.attach(create(near)), 'INVALID_ARGUMENT', 'allow', 'cannot tell who');
    await expectCode(() => attachChild(parent, create(near)), 'INVALID_ARGUMENT', 'allow');
    expect(near.listeners.size).toBe(0);
    spokeAt(create(far)).register('jobs', { run: () => 'ran' });
    createPool(hub, 'jobs', () => ({ ...create(near), terminate() {} }), { max: 1 });
    expect(await hub.getFacade('jobs', { mode: 'one' }).run()).toBe('ran');
  });

  test('refuses what is no transport, and a transport that is attached already', async () => {
    for (const given of [undefined, { send() {} }]) await expectCode(() => create(given), 'INVALID_ARGUMENT', name);
    const { hub, ends } = await joinPair();
    await expectCode(() => hub.attach(create(ends[0]), { allow }), 'INVALID_ARGUMENT', 'attached already');
    await expectCode(() => hub.attach(create({ send() {}, listen() {} }), { allow }), 'INVALID_ARGUMENT', 'listen');
  });

  test('closed is a loss with its cause, and later sends fail at once', async () => {
    const { hub, spoke, service, ends } = await joinPair();
    await spoke.register('far', { hang: never }).ready;
    const calls = [service.hang(), hub.getFacade('far', { mode: 'one' }).hang()];
    const retried = spoke.getFacade('service', { mode: 'one', retries: 1, timeout: Infinity }).hang();
    const failures = Promise.all([...calls, retried].map((call) => call.catch((error) => error)));
    const cause = new Error('unplugged');
    for (const end of ends) end.close(cause);
    expect(await failures).toMatchObject([
      { code: 'CONTEXT_LOST', cause },
      { code: 'CONTEXT_LOST', cause },
      { code: 'CONNECT_FAILED', message: expect.stringContaining('may have run') },
    ]);
    const later = spoke.getFacade('service', { mode: 'one', timeout: Infinity }).echo();
    expect((await expectCode(later, 'CONNECT_FAILED', 'closed its transport')).cause).toBe(cause);
    expect(hub.contexts()).toHaveLength(1);
    expect(ends.map(({ listeners }) => listeners.size)).toEqual([0, 0]);
  });

  test('an endpoint that has closed stays closed', async () => {
    const [end] = transportPair(carry);
    const endpoint = create(end);
    const first = spokeAt(endpoint);
    end.close();
    await expectCode(first.ready, 'CONNECT_FAILED', 'closed its transport');
    first.close();
    await expectCode(spokeAt(endpoint).ready, 'CONNECT_FAILED', 'closed its transport');
  });

  test('a spoke that reloads without a goodbye connects again', async () => {
    const { hub, ends } = await joinPair();
    ends[1].listeners.clear();
    const reloaded = spokeAt(create({ send: (data) => ends[1].send(data), listen: (given) => ends[1].listen(given) }));
    expect(await reloaded.getFacade('service').echo(1)).toEqual([1]);
    expect(hub.contexts().map(({ id }) => id)).toEqual([hub.id, reloaded.id]);
  });

  test('a hub that reloads without a goodbye gets the spoke back, with its entries', async () => {
    const { spoke, service, ends } = await joinPair();
    await spoke.register('far', { name: () => 'far' }).ready;
    ends[0].listeners.clear();
    const lost = expectCode(service.hang(), 'CONTEXT_LOST', 'replaced');
    const reloaded = testHub();
    reloaded.attach(create({ send: (data) => ends[0].send(data), listen: (given) => ends[0].listen(given) }), {
      allow,
    });
    expect(await reloaded.getFacade('far', { mode: 'one' }).name()).toBe('far');
    await lost;
  });

  test('stops listening when it is let go, and leaves the transport fit for use', async () => {
    const { spoke, attachment, ends } = await joinPair();
    attachment.dispose();
    spoke.close();
    expect(ends.map(({ listeners }) => listeners.size)).toEqual([0, 0]);
    const { service } = await join(...ends.map((end) => create(end)));
    expect(await service.echo(1)).toBe(1);
  });

  test('a call, result or stream item that is too large fails alone', async () => {
    const tooLarge = new RangeError('too large');
    const { service } = await joinPair((data) => {
      if (JSON.stringify(data).length > 8000) throw tooLarge;
    });
    const sends = [
      () => service.echo('x'.repeat(9000)),
      // Its numbers are long as text, though nothing in it is a long string.
      () => service.echo([Array.from({ length: 200 }, () => 1e-300 / 3), 'x'.repeat(1000).replaceAll('x', '\0')]),
      () => service.repeat(9000),
      async () => collect(await service.stream(1, 9000)),
    ];
    for (const send of sends) {
      const burst = Array.from({ length: 100 }, () => service.echo('x'.repeat(500)));
      const { cause } = await expectCode(send(), 'NOT_CLONEABLE');
      expect(cause).toMatchObject({ name: 'RangeError', message: 'too large' });
      expect(await Promise.all(burst)).toHaveLength(100);
    }
  });

  test('a transport that refuses even small messages is lost, with that cause', async () => {
    const refusal = new Error('not open');
    let isOpen = true;
    const { service } = await joinPair(() => {
      if (!isOpen) throw refusal;
    });
    isOpen = false;
    expect((await expectCode(service.echo(1), 'CONTEXT_LOST', 'refused even a small')).cause).toBe(refusal);
    expect((await expectCode(service.echo(1), 'CONNECT_FAILED')).cause).toBe(refusal);
    const neverOpen = transportPair(() => {
      throw refusal;
    });
    expect((await expectCode(spokeAt(create(neverOpen[0])).ready, 'CONNECT_FAILED')).cause).toBe(refusal);
  });
});

test('the other end of createEndpoint may be a plain port, and it carries what its channel does', async () => {
  for (const wrapped of [0, 1]) {
    const { port1, port2 } = testChannel();
    const ends = [port1, port2].map((port, side) => (side === wrapped ? createEndpoint(portTransport(port)) : port));
    const { service } = await join(...ends);
    expect(await (await service.echo(new Blob(['kept']))).text()).toBe('kept');
    await expectCode(service.echo([new WeakMap()]), 'NOT_CLONEABLE', 'args[0][0]');
  }
});

test('over text, what has no text form is NOT_CLONEABLE, with its path', async () => {
  const { service } = await join(...transportPair().map((end) => createTextEndpoint(end)));
  const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, false, ['encrypt']);
  const holes = (length) => Object.assign([], { length });
  for (const value of [new Blob([]), testChannel().port1, key, holes(65_537)])
    await expectCode(service.echo({ list: [value] }), 'NOT_CLONEABLE', 'args[0].list[0]');
  expect(await service.echo(holes(65_536))).toStrictEqual(holes(65_536));
});

test('the texts start with overlord:, others are ignored, and malformed ones are reported', async () => {
  const ends = transportPair();
  const { hub, service } = await join(...ends.map((end) => createTextEndpoint(end)));
  for (const data of ['hello', '', '{"overlord":"hello"}', null, 5, { overlord: 'invite' }]) ends[0].deliver(data);
  expect(await service.echo(1)).toBe(1);
  expect(hub.errors).toEqual([]);
  const malformed = ['', '[', '["$:Nothing"]', `${'['.repeat(1e5)}${']'.repeat(1e5)}`];
  for (const json of malformed) ends[0].deliver(`overlord:${json}`);
  expect(await service.echo(2)).toBe(2);
  expect(hub.errors.map(({ code }) => code)).toEqual(malformed.map(() => 'NOT_CLONEABLE'));
  expect(ends.flatMap(({ sent }) => sent).filter((text) => !text.startsWith('overlord:'))).toEqual([]);
});

test.each(['hub', 'spoke'])('createEndpoint over JSON fails on both sides, if the %s is first', async (first) => {
  const [near, far] = transportPair(asJson).map((end) => createEndpoint(end));
  const starts = [() => testHub().attach(near, { allow }), () => spokeAt(far)];
  const sides = (first === 'hub' ? starts : starts.toReversed()).map((start) => start());
  for (const { ready } of sides) await expectCode(ready, 'CONNECT_FAILED', 'createTextEndpoint');
});

test('a channel of JSON that is shaped like a port gets one warning, and a real port gets none', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const ports = [new EventEmitter(), new EventEmitter()];
  ports.forEach((port, side) => {
    port.postMessage = (data) => setImmediate((copy) => ports[1 - side].emit('message', copy), asJson(data));
  });
  const hub = testHub();
  await testSpoke(hub);
  hub.attach(ports[0]);
  for (let round = 0; round < 2; round++) {
    const spoke = spokeAt(ports[1]);
    await spoke.ready;
    spoke.close();
  }
  expect(warn.mock.calls).toEqual([[expect.stringContaining('createTextEndpoint')]]);
});

describe('a transport that hands over messages in a wrong form', () => {
  function watchWarnings() {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    return () => warn.mock.calls.map(([text]) => text);
  }

  test.each([
    ['a Buffer', createTextEndpoint, (text) => Buffer.from(text), 'as bytes'],
    ['an ArrayBuffer', createTextEndpoint, (text) => new TextEncoder().encode(text).buffer, 'as bytes'],
    ['an event with text', createTextEndpoint, (data) => new MessageEvent('message', { data }), 'inside an event'],
    ['an event with a clone', createEndpoint, (data) => ({ data, ports: [] }), 'inside an event'],
    ['quoted text', createTextEndpoint, JSON.stringify, 'as JSON'],
    ['a clone as JSON text', createEndpoint, JSON.stringify, 'as JSON'],
  ])('gets one warning for %s', async (name, create, carry, advice) => {
    const warnings = watchWarnings();
    const [near, far] = transportPair(carry);
    testHub().attach(create(near), { allow });
    spokeAt(create(far)).close();
    spokeAt(create(far));
    await until(() => far.sent.length >= 2);
    expect(warnings()).toEqual([expect.stringMatching(`^${create.name} .*${advice}`)]);
  });

  test.each([
    [createTextEndpoint, createEndpoint],
    [createEndpoint, createTextEndpoint],
  ])('gets a warning if the two sides differ in kind (%#)', async (createNear, createFar) => {
    const warnings = watchWarnings();
    const [near, far] = transportPair();
    testHub().attach(createNear(near), { allow });
    spokeAt(createFar(far));
    await until(() => warnings().length > 0);
    expect(warnings()).toEqual([expect.stringContaining('the same kind of endpoint')]);
  });

  test("is not confused with the application's own data, or with strays on a channel that works", async () => {
    const warnings = watchWarnings();
    const [near, far] = transportPair();
    const attachment = testHub().attach(createTextEndpoint(near), { allow });
    const moved = new Uint8Array(20);
    structuredClone(moved, { transfer: [moved.buffer] });
    for (const data of [null, undefined, 'overlord', new Uint8Array(20), moved, { data: 'hello' }]) near.deliver(data);
    spokeAt(createTextEndpoint(far));
    await attachment.ready;
    near.deliver({ overlord: 'hello' });
    expect(warnings()).toEqual([]);
  });
});

/** What Electron's documentation says of MessagePortMain. */
class ElectronPort extends EventEmitter {
  constructor(port) {
    super();
    this.postMessage = (data) => port.postMessage(data);
    this.start = () => port.on('message', (data) => this.emit('message', { data, ports: [] }));
    port.on('close', () => this.emit('close'));
  }
}

async function openSockets(options) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, ...options });
  await once(server, 'listening');
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(client, 'open')]);
  onTestFinished(() => {
    client.terminate();
    server.close();
  });
  return [accepted, client];
}

test('attach names the function that a channel needs', async () => {
  const event = { addListener() {} };
  const targets = {
    createTextEndpoint: (await openSockets())[0],
    attachExtension: { name: '', postMessage() {}, onMessage: event, onDisconnect: event },
    createEndpoint: new ElectronPort(testChannel().port1),
  };
  for (const [name, target] of Object.entries(targets))
    await expectCode(() => testHub().attach(target), 'INVALID_ARGUMENT', name);
});

describe("the manual's recipe", () => {
  const recipe = (name) => importExample('docs/endpoints.md', name);
  const value = new Map([[new Date(1), 2n]]);

  test('for a WebSocket works over ws, until the socket closes', async () => {
    const { socketEndpoint } = await recipe('socket.ts');
    const late = connect({ to: socketEndpoint({ readyState: 3, CLOSED: 3, send() {} }) });
    late.on('error', () => {});
    await expectCode(late.request('anything'), 'CONNECT_FAILED');
    const sockets = await openSockets();
    const { hub, service } = await join(...sockets.map(socketEndpoint));
    sockets[1].send(new Uint8Array(1));
    expect(await service.echo(value)).toEqual(value);
    const lost = expectCode(service.hang(), 'CONTEXT_LOST');
    sockets[0].terminate();
    await lost;
    await until(() => hub.contexts().length === 1);
  });

  test('for a WebSocket survives a message above the limit of ws, and says why the socket closed', async () => {
    const { socketEndpoint } = await recipe('socket.ts');
    const sockets = await openSockets({ maxPayload: 10_000 });
    const { hub, service } = await join(...sockets.map(socketEndpoint));
    const error = await service.echo('x'.repeat(20_000)).catch((reason) => reason);
    expect(error).toMatchObject({ code: 'CONTEXT_LOST', cause: { message: expect.stringContaining('1009') } });
    await until(() => hub.contexts().length === 1);
  });

  test('for a WebSocket reports no error for a client that leaves in order', async () => {
    const { socketEndpoint } = await recipe('socket.ts');
    const sockets = await openSockets();
    const { hub } = await join(...sockets.map(socketEndpoint));
    sockets[1].close();
    await until(() => hub.contexts().length === 1);
    expect(hub.errors).toEqual([]);
  });

  test("for Electron works over a stand-in for the main process's port", async () => {
    const { mainPortEndpoint } = await recipe('electron-main.ts');
    const { port1, port2 } = testChannel();
    const { hub, service } = await join(mainPortEndpoint(new ElectronPort(port1)), port2);
    expect(await service.echo(value)).toEqual(value);
    port2.close();
    await until(() => hub.contexts().length === 1);
  });

  /** A page's window, and how its host posts to it. */
  function stubPage() {
    const window = new EventTarget();
    vi.stubGlobal('window', window);
    onTestFinished(() => vi.unstubAllGlobals());
    return (data) => void setImmediate(() => window.dispatchEvent(new MessageEvent('message', { data })));
  }

  test('for VS Code works over a stand-in for a webview', async () => {
    const { panelEndpoint } = await recipe('vscode-extension.ts');
    const { hostEndpoint } = await recipe('webview-page.ts');
    const events = new EventEmitter();
    const subscriber = (name) => (listener) => {
      events.on(name, listener);
      return { dispose: () => events.off(name, listener) };
    };
    const webview = { postMessage: stubPage(), onDidReceiveMessage: subscriber('message') };
    const { hub, service } = await join(
      panelEndpoint({ webview, onDidDispose: subscriber('dispose') }),
      hostEndpoint({ postMessage: (text) => setImmediate(() => events.emit('message', text)) }),
    );
    expect(await service.echo(value)).toEqual(value);
    events.emit('dispose');
    await until(() => hub.contexts().length === 1 && events.eventNames().length === 0);
  });

  test('for React Native works over a stand-in for a WebView', async () => {
    const { webViewBridge } = await recipe('react-native.ts');
    const { hostEndpoint } = await recipe('webview-page.ts');
    const { endpoint, onMessage } = webViewBridge({ current: { postMessage: stubPage() } });
    const { service } = await join(
      endpoint,
      hostEndpoint({ postMessage: (data) => setImmediate(() => onMessage({ nativeEvent: { data } })) }),
    );
    expect(await service.echo(value)).toEqual(value);
  });
});

test('a transport that is attached as it is names the functions that take one', async () => {
  const [transport] = transportPair(asJson);
  await expectCode(() => testHub().attach(transport), 'INVALID_ARGUMENT', 'createTextEndpoint or createEndpoint');
});

test('a buffer that text cannot carry is not said to have been transferred', async () => {
  const { service } = await join(...transportPair(asJson).map((end) => createTextEndpoint(end)));
  const moved = new ArrayBuffer(4);
  structuredClone(moved, { transfer: [moved] });
  await expectCode(service.echo(moved), 'NOT_CLONEABLE', 'transferred already');
  for (const buffer of [new ArrayBuffer(4, { maxByteLength: 8 }), new Uint8Array(new SharedArrayBuffer(4))]) {
    expect((await expectCode(service.echo(buffer), 'NOT_CLONEABLE')).message).not.toContain('transferred');
  }
});
