// Clocks that jump, unreadable messages, lost locks and unusual pages, in the real browser.
import { expect, test } from './harness/test.js';

async function open(context, url) {
  const page = await context.newPage();
  await page.goto(`${url}/library.html`);
  await startHub(page);
  return page;
}

/** `addWorker` and `addFrame` attach a context, and resolve once it has run `setUp(spoke)`. */
function startHub(page) {
  return page.evaluate(() => {
    const errors = [];
    const hub = createHub();
    hub.on('error', ({ code }) => errors.push(code));
    const attach = (target, options) => hub.attach(target, options).ready.then(() => target);
    Object.assign(globalThis, {
      hub,
      errors,
      codeOf: (promise) => promise.catch(({ code }) => code),
      createModule: () => new WebAssembly.Module(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])),
      addWorker(setUp, preamble = '') {
        const source = `${preamble}; importScripts('${origin}/core.js'); (${setUp})(connect());`;
        return attach(new Worker(URL.createObjectURL(new Blob([source]))));
      },
      addFrame(setUp) {
        const frame = document.createElement('iframe');
        frame.srcdoc = `<script src="/library.js"></script><script>(${setUp})(connect())</script>`;
        return attach(document.body.appendChild(frame));
      },
    });
  });
}

const joinAsCandidate = (page) =>
  page.evaluate(() => {
    const tabs = joinTabs(hub, { share: 'all' });
    tabs.lead('role', (signal) => {
      globalThis.leads = true;
      signal.onabort = () => (globalThis.leads = false);
    });
    return tabs.ready;
  });

/** Each tab sees all, and one leads. */
async function expectTogether(pages) {
  const look = (page) => page.evaluate(() => ({ sees: hub.contexts().length, leads: globalThis.leads }));
  await expect(async () => {
    const views = await Promise.all(pages.map(look));
    expect(views.map(({ sees }) => sees)).toEqual(pages.map(() => pages.length));
    expect(views.filter(({ leads }) => leads)).toHaveLength(1);
  }).toPass({ timeout: 10_000, intervals: [20] });
}

for (const when of ['before', 'after']) {
  test(`calls cross jumps of a clock that was installed ${when} attaching`, async ({ context, server }) => {
    if (when === 'before') await context.clock.install();
    const page = await open(context, server.url);
    await page.evaluate(() => {
      hub.respond('answer', () => 42);
      return addWorker((spoke) => spoke.respond('ask', () => spoke.request('answer')));
    });
    if (when === 'after') await page.clock.install();
    const jumps = [
      () => page.clock.fastForward(60_000),
      () => page.clock.setSystemTime(0),
      () => page.clock.pauseAt(3_600_000),
      () => page.clock.runFor(10_000),
    ];
    for (const jump of jumps) {
      await jump();
      expect(await page.evaluate(() => codeOf(hub.request('ask')))).toBe(42);
    }
  });
}

test('a stream throws where its item, or its error, cannot be read', async ({ context, server }) => {
  const page = await open(context, server.url);
  const farUrl = server.url.replace('127.0.0.1', 'localhost');
  await page.evaluate((url) => {
    const frame = Object.assign(document.createElement('iframe'), { src: `${url}/library.html` });
    hub.attach(document.body.appendChild(frame), { origin: url, allow: 'all' });
    return new Promise((resolve) => (frame.onload = () => resolve()));
  }, farUrl);
  const [, frame] = page.frames();
  await frame.evaluate((origin) => {
    const module = new WebAssembly.Module(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]));
    globalThis.ended = 0;
    connect({ origin }).respond('stream', async function* (how) {
      try {
        yield 1;
        if (how === 'throws') throw module;
        yield module;
        while (true) yield 3;
      } finally {
        ended++;
      }
    });
  }, server.url);
  const seen = await page.evaluate(async () => {
    const read = async (mediator, how) => {
      const items = [];
      try {
        for await (const item of await mediator.request('stream', how)) items.push(item);
      } catch ({ code }) {
        items.push(code);
      }
      return items;
    };
    const { port1, port2 } = new MessageChannel();
    hub.attach(port1);
    return [await read(hub, 'yields'), await read(hub, 'throws'), await read(connect({ to: port2 }), 'yields')];
  });
  expect(seen).toEqual(Array.from({ length: 3 }, () => [1, 'NOT_CLONEABLE']));
  await expect.poll(() => frame.evaluate(() => ended)).toBe(3);
  expect(await page.evaluate(() => hub.stats().pending)).toBe(0);
});

test('an argument that another tab cannot read fails only its own call', async ({ context, server }) => {
  const [caller, callee] = [await open(context, server.url), await open(context, server.url)];
  await callee.evaluate(() => void hub.respond('echo', (value) => new Promise((r) => setTimeout(r, 50, value))));
  await Promise.all([caller, callee].map(joinAsCandidate));
  await expectTogether([caller, callee]);
  const outcomes = await caller.evaluate(() =>
    Promise.all([1, createModule(), 3].map((value) => codeOf(hub.request('echo', value)))),
  );
  expect(outcomes).toEqual([1, 'TIMEOUT', 3]);
  expect(await callee.evaluate(() => errors)).toEqual(['NOT_CLONEABLE']);
});

test('an argument too deep for a worker is reported there, and a foreign null is not', async ({ context, server }) => {
  const page = await open(context, server.url);
  const outcome = await page.evaluate(async () => {
    const worker = await addWorker((spoke) => {
      const codes = [];
      spoke.on('error', ({ code }) => codes.push(code));
      spoke.respond('errors', () => codes);
    });
    let deep = {};
    for (let level = 0; level < 2000; level++) deep = { deep };
    worker.postMessage(null);
    await hub.request('errors');
    const before = await hub.request('errors');
    return [before, await codeOf(hub.request('errors', deep, { timeout: 200 })), await hub.request('errors')];
  });
  expect(outcome).toEqual([[], 'TIMEOUT', ['NOT_CLONEABLE']]);
});

test('tabs meet again, with one leader, after Clear-Site-Data', async ({ context, server }) => {
  const [stays, reloads] = [await open(context, server.url), await open(context, server.url)];
  await joinAsCandidate(stays);
  await joinAsCandidate(reloads);
  await reloads.evaluate(() => fetch('/logout'));
  await reloads.reload();
  await startHub(reloads);
  await joinAsCandidate(reloads);
  await expectTogether([stays, reloads]);
  expect(await stays.evaluate(() => leads)).toBe(true);
  await stays.close();
  await expectTogether([reloads]);
});

test('tabs whose locks are stolen meet again, with one leader', async ({ context, server }) => {
  const pages = [await open(context, server.url), await open(context, server.url)];
  for (const page of pages) await joinAsCandidate(page);
  await expectTogether(pages);
  for (const prefix of ['overlord:lead', 'overlord:']) {
    await pages[1].evaluate(async (start) => {
      const { held } = await navigator.locks.query();
      const names = held.map(({ name }) => name).filter((name) => name.startsWith(start));
      await Promise.all(names.map((name) => navigator.locks.request(name, { steal: true }, () => {})));
    }, prefix);
    const countLocks = () => pages[0].evaluate(() => navigator.locks.query().then(({ held }) => held.length));
    await expect.poll(countLocks).toBe(3);
    await expectTogether(pages);
  }
});

// Chromium does not prerender with a driver attached, so the page only says that it is prerendered.
test('the time to connect and to join starts when a prerendered page is shown', async ({ context, server }) => {
  await context.clock.install();
  const page = await open(context, server.url);
  await page.evaluate(() => {
    Object.defineProperty(document, 'prerendering', { value: true, configurable: true });
    globalThis.log = [];
    void codeOf(hub.attach(new MessageChannel().port1).ready).then((code) => log.push(code));
    void codeOf(joinTabs(hub, { share: 'all' }).ready).then((code = 'joined') => log.push(code));
  });
  await page.clock.runFor(60_000);
  expect(await page.evaluate(() => log)).toEqual([]);
  await page.evaluate(() => {
    delete document.prerendering;
    document.dispatchEvent(new Event('prerenderingchange'));
  });
  await expect.poll(() => page.evaluate(() => log)).toEqual(['joined']);
  await page.clock.runFor(12_000);
  expect(await page.evaluate(() => log)).toEqual(['joined', 'CONNECT_FAILED']);
});

test('a frame that has rewritten its document works, and is lost when it navigates', async ({ context, server }) => {
  const page = await open(context, server.url);
  const outcomes = await page.evaluate(async () => {
    await addFrame((spoke) => {
      spoke.respond('rewrite', () => {
        document.open();
        document.write('new');
        document.close();
      });
      spoke.respond('leave', () => new Promise(() => location.assign('/library.json')));
    });
    await hub.request('rewrite');
    await hub.request('rewrite');
    return codeOf(hub.request('leave'));
  });
  expect(outcomes).toBe('CONTEXT_LOST');
});

test("options made by a frame's code lend their callbacks", async ({ context, server }) => {
  const page = await open(context, server.url);
  const answer = await page.evaluate(async () => {
    await addWorker((spoke) => spoke.respond('job', ({ onProgress }) => onProgress(1)));
    const { contentWindow } = await addFrame(() => {});
    return hub.request('job', contentWindow.eval('({ onProgress: (step) => step + 1 })'));
  });
  expect(answer).toBe(2);
});

test('a worker that poses as a window connects, and joins tabs', async ({ context, server }) => {
  const page = await open(context, server.url);
  const answer = await page.evaluate(async () => {
    const setUp = (spoke) => spoke.respond('job', () => joinTabs(createHub(), { share: 'all' }).ready.then(() => 1));
    await addWorker(setUp, `self.window = self; queueMicrotask(() => (self.document = {}))`);
    return hub.request('job');
  });
  expect(answer).toBe(1);
});

test('an AudioWorklet can import the library', async ({ context, server }) => {
  const page = await open(context, server.url);
  const outcome = await page.evaluate(async () => {
    const audio = new OfflineAudioContext(1, 128, 44_100);
    const source = `import '${origin}/core.module.js';
      registerProcessor('imported', class extends AudioWorkletProcessor { process() {} });`;
    await audio.audioWorklet.addModule(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })));
    return new AudioWorkletNode(audio, 'imported').numberOfOutputs;
  });
  expect(outcome).toBe(1);
});

test('a service worker is refused as an endpoint, with what to use', async ({ context, server }) => {
  const page = await open(context, server.url);
  const attaching = page.evaluate(async () => {
    const { installing } = await navigator.serviceWorker.register('/core.js');
    hub.attach(installing);
  });
  await expect(attaching).rejects.toThrow('serviceWorkerEndpoint');
});
