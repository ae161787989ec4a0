// Serves the examples of one page of the manual, and collects what they print.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { rolldown } from 'rolldown';
import { extractExamples, promisedOutput } from '../../test/harness/examples.js';
import { serve } from './server.js';

export { expect };

/** The `hub` and the `spoke` that shorter examples take for granted. */
const given = `import { connect, createHub } from 'overlord-mediator';
  const { port1, port2 } = new MessageChannel();
  globalThis.hub = createHub();
  globalThis.spoke = connect({ to: port2 });
  hub.attach(port1, { name: 'guest' });`;

async function bundle(input) {
  // The package says that it has no side effects, but examples are all side effect.
  const transform = { define: { 'process.env.NODE_ENV': '"development"' } };
  const build = await rolldown({ input, transform, platform: 'browser', treeshake: false, logLevel: 'silent' });
  const { output } = await build.generate({ format: 'esm' });
  return output[0].code.replaceAll(/(new URL\("\.\/[\w-]+)\.ts/g, '$1.js');
}

export const test = base.extend({
  /**
   * `manual(page, options)` serves `/name.html`, which runs `name.ts`. Among the options, `files` are further scripts,
   * `bodies` is the HTML of some pages, `lastSection` is where the reader has stopped, and `addresses` replace made-up ones.
   */
  manual: async ({ context }, use, { outputDir: folder }) => {
    const printed = [];
    const uncaught = [];
    context.on('weberror', (event) => uncaught.push(event.error().message));
    context.on('console', (message) => {
      if (message.type() !== 'log') return;
      const value = message
        .args()[0]
        .jsonValue()
        .catch(() => message.text());
      printed.push({ script: message.location().url, value });
    });
    const printedBy = (name) =>
      Promise.all(printed.filter(({ script }) => script.endsWith(`/${name}.js`)).map(({ value }) => value));

    let server;
    await use(async (page, { files, bodies, lastSection, headers, addresses } = {}) => {
      extractExamples(page, folder, lastSection);
      for (const [name, code] of Object.entries({ given, ...files })) writeFileSync(join(folder, `${name}.ts`), code);

      function withRealAddresses(text) {
        const real = {
          'https://shop.example': server.url,
          'https://editor.example': server.url,
          'https://catalogue.example': `http://localhost:${server.port}`,
          ...addresses,
        };
        return text.replaceAll(/\w+:\/\/\w+\.example/g, (address) => real[address] ?? address);
      }
      async function respond(path) {
        const [, name, ending] = /^\/([\w-]+)\.(html|js)$/.exec(path) ?? [];
        if (!name) return '';
        const html = `<!doctype html><body>${bodies?.[name] ?? ''}<script type="module" src="/${name}.js"></script>`;
        return withRealAddresses(ending === 'js' ? await bundle(join(folder, `${name}.ts`)) : html);
      }
      server = await serve(respond, headers);

      return {
        printedBy,
        async open(name) {
          const tab = await context.newPage();
          await tab.goto(`${server.url}/${name}.html`);
          return tab;
        },
        /** `script` is the bundle that contains the example. */
        expectPromisedOutput: (example, script = example) =>
          expect.poll(() => printedBy(script)).toEqual(promisedOutput(join(folder, `${example}.ts`))),
      };
    });
    server?.close();
    expect(uncaught).toEqual([]);
  },
});
