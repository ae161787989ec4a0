// Contexts that are not what they seem: a worker with a polyfill of `process`, and a micro-frontend's sandbox.
/* global connect, createHub, joinTabs, portableChannels */
import { expect, libraryTag, test } from './test.js';

for (const polyfill of [
  `{ browser: true, env: {}, versions: {} }`,
  `{ env: {}, versions: { node: '22.0.0' }, getBuiltinModule() {} }`,
]) {
  test(`portableChannels works in a worker whose process is ${polyfill}`, async ({ site }) => {
    const join = () => {
      const hub = createHub();
      joinTabs(hub, { share: 'all', openChannel: portableChannels() });
      return hub;
    };
    site.files['/worker.js'] = `self.process = ${polyfill};
      importScripts('/library.js');
      (${String(join)})().respond('where', () => 'in the worker');`;
    const page = await site.open();
    const ask = `new Worker('/worker.js'), (${String(join)})().request('where')`;
    expect(await page.evaluate(ask)).toBe('in the worker');
  });
}

/**
 * Runs in a sandbox like wujie's: its scripts run in a hidden frame, while its `document.body` is an element in the
 * host's document. A frame that it adds therefore has the host as its parent.
 */
async function attachOwnFrame({ url, by }) {
  const shadow = parent.document.body.appendChild(parent.document.createElement('div')).attachShadow({ mode: 'open' });
  const body = shadow.appendChild(document.createElement('body'));
  const frame = Object.assign(document.createElement('iframe'), { src: url });
  Object.defineProperty(document, 'body', { value: body });
  for (const element of [body, frame]) Object.defineProperty(element, 'ownerDocument', { value: document });

  const hub = createHub();
  const attach = (target) => hub.attach(target, { origin: new URL(url).origin, allow: 'all' }).ready;
  const attachedEarly = by === 'its element, before inserting it' && attach(frame);
  await new Promise((resolve) => (body.appendChild(frame).onload = resolve));
  await (attachedEarly || attach(frame.contentWindow));
  return hub.request('where');
}

async function openSandbox(site, head = '') {
  const respond = (origin) => connect({ origin }).respond('where', () => 'in the frame');
  site.files['/frame.html'] = `${libraryTag}<script>(${String(respond)})('${site.url}')</script>`;
  site.files['/sandbox.html'] = `${libraryTag}<script>${String(attachOwnFrame)}</script>`;
  site.files['/host.html'] = `${head}<body><iframe hidden src="/sandbox.html"></iframe>`;
  const page = await site.open('/host.html');
  return (options) => page.evaluate((given) => frames[0].attachOwnFrame(given), options);
}

for (const by of ['its element, before inserting it', 'its window, after it has loaded']) {
  for (const origin of ['url', 'otherSiteUrl']) {
    test(`a sandboxed application attaches a frame at the site's ${origin} by ${by}`, async ({ site }) => {
      const attachFrame = await openSandbox(site);
      expect(await attachFrame({ url: `${site[origin]}/frame.html`, by })).toBe('in the frame');
    });
  }
}

test('a sandboxed application attaches a frame though the host forbids eval', async ({ site }) => {
  const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'unsafe-inline'">`;
  const attachFrame = await openSandbox(site, policy);
  expect(await attachFrame({ url: `${site.otherSiteUrl}/frame.html` })).toBe('in the frame');
});
