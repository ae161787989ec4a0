// Serves test pages on loopback. `/name.html` is a page that runs `/name.js`, which is bundled on first use.
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { rolldown } from 'rolldown';
import { root } from '../../scripts/run.js';

const contentTypes = { '.html': 'text/html', '.js': 'text/javascript', '.json': 'application/json' };

/** `respond(path)` gives a body, or nothing for a 404. `/logout` clears the site's storage. */
export async function serve(respond, headers = {}) {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const send = (body) => {
      const type = contentTypes[extname(pathname)] ?? 'text/plain';
      if (pathname === '/logout') response.setHeader('Clear-Site-Data', '"storage"');
      response
        .writeHead(body === undefined ? 404 : 200, { 'Content-Type': `${type}; charset=utf-8`, ...headers })
        .end(body);
    };
    Promise.resolve(respond(pathname)).then(send, (error) => response.writeHead(500).end(String(error)));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { port, url: `http://127.0.0.1:${port}`, close };
}

export function serveFolder(folder, headers) {
  return serve((path) => readFile(join(folder, path)).catch(() => undefined), headers);
}

/** Puts the released build into a bundle, ahead of its own code. */
function withRelease(input, { dist }) {
  const preamble = `import ${JSON.stringify(join(root, 'e2e/harness/released.js'))};`;
  return {
    name: 'released',
    resolveId: (source) => (source.startsWith('released/') ? join(dist, source.slice('released/'.length)) : null),
    transform: (code, id) => (id === input ? preamble + code : null),
  };
}

async function bundle(file, format, release) {
  const input = join(root, file);
  const plugins = release ? [withRelease(input, release)] : [];
  // The package says that it has no side effects, but scenario files are all side effect.
  const build = await rolldown({ input, plugins, platform: 'browser', treeshake: false, logLevel: 'silent' });
  return (await build.generate({ format, codeSplitting: false })).output[0].code;
}

/** `entries` maps names to source files. `/name.module.js` is the same as an ES module. */
export function serveBundles(entries, release) {
  const bundles = new Map();
  return serve((path) => {
    const [, name, ending] = /^\/([\w-]+)\.(html|js|module\.js|json)$/.exec(path) ?? [];
    if (ending === 'json') return JSON.stringify({ name });
    if (!Object.hasOwn(entries, name)) return undefined;
    if (ending === 'html') return `<!doctype html><title>${name}</title><body><script src="/${name}.js"></script>`;
    if (!bundles.has(path)) bundles.set(path, bundle(entries[name], ending === 'js' ? 'iife' : 'esm', release));
    return bundles.get(path);
  });
}

/** With a `release`, every context can run either build. */
export function serveHarness(release) {
  return serveBundles(
    {
      page: 'e2e/harness/page.js',
      agent: 'e2e/harness/agent.js',
      core: 'e2e/fixtures/core.js',
      library: 'e2e/fixtures/library.js',
      'outbox-worker': 'e2e/fixtures/outbox-worker.js',
      'outbox-page': 'e2e/fixtures/outbox-page.js',
      'outbox-child': 'e2e/fixtures/outbox-child.js',
      'idle-page': 'e2e/fixtures/idle-page.js',
      service: 'e2e/fixtures/service.js',
      'comlink-worker': 'e2e/fixtures/comlink-worker.js',
    },
    release,
  );
}
