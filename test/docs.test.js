import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import typescript from 'typescript5';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../scripts/run.js';
import { observeTable, readTable } from './docs/values-table.js';
import { compileExamples, extractExamples, promisedOutput } from './harness/examples.js';
import { execute, executeTool, runScript } from './harness/helpers.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(join(root, path), 'utf8');

/** A folder inside the project, so that what it holds finds the packages. */
function scratchFolder(name) {
  const folder = join(root, 'test/docs/extracted', name);
  const remove = () => rmSync(folder, { recursive: true, force: true });
  remove();
  onTestFinished(remove);
  return folder;
}

const pagesWithExamples = pages.filter((page) => /^```tsx?$/m.test(read(page)));

async function typeCheck(page, lastSection) {
  const folder = scratchFolder(page);
  const names = extractExamples(page, folder, lastSection);
  const schema = names.includes('schema.ts') ? "<import('./schema').App>" : '';
  writeFileSync(
    join(folder, 'given.d.ts'),
    `declare const hub: import('overlord-mediator').Hub${schema};
    declare const spoke: import('overlord-mediator').Spoke${schema};`,
  );
  const shared = join(root, 'test/docs');
  const config = { extends: join(shared, 'tsconfig.json'), include: ['.', join(shared, 'ambient.d.ts')] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  return executeTool('tsc', ['--project', folder]);
}

test.each(pagesWithExamples)('the examples of %s compile, with the schema that it declares', async (page) => {
  expect(await typeCheck(page)).toBe('');
});

test.each(['1. Call a worker', '2. Add types'])(
  'the files of "%s", which later steps replace, compile',
  async (step) => {
    expect(await typeCheck('docs/getting-started.md', step)).toBe('');
  },
);

describe.each(['node', 'jsdom'])('in the %s environment, the example of a unit test', (environment) => {
  test('passes under Vitest', async () => {
    const folder = scratchFolder('vitest');
    extractExamples('docs/frameworks.md', folder);
    writeFileSync(join(folder, 'vitest.config.js'), 'export default {};');
    const output = await executeTool('vitest', ['run', '--root', folder, '--environment', environment]);
    expect(stripVTControlCharacters(output)).toMatch(/Tests +1 passed/);
  });

  test('passes under Jest', async () => {
    const folder = scratchFolder('jest');
    extractExamples('docs/frameworks.md', folder);
    const source = readFileSync(join(folder, 'example.test.ts'), 'utf8');
    const { outputText } = typescript.transpileModule(
      source.replace("vi } from 'vitest'", "jest as vi } from '@jest/globals'"),
      {
        compilerOptions: { module: 'esnext', target: 'esnext' },
      },
    );
    writeFileSync(join(folder, 'example.jest.js'), outputText);
    const jest = ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', '--config', 'test/jest/config.json'];
    const output = await execute(process.execPath, [...jest, '--roots', folder, '--env', environment]);
    expect(stripVTControlCharacters(output)).toMatch(/Tests: +1 passed/);
  });
});

// The examples that need a browser run in e2e/manual.spec.js and e2e/getting-started.spec.js.
describe('in Node', () => {
  function compiled(page) {
    const { folder, remove } = compileExamples(page);
    onTestFinished(remove);
    return folder;
  }
  const runIn = (folder, source) => execute(process.execPath, ['--input-type=module', '--eval', source], folder);

  test.each([
    ['docs/references.md', 'buffer.js'],
    ['docs/endpoints.md', 'pool.js'],
  ])('%s: %s prints what it says', async (page, name) => {
    const folder = compiled(page);
    expect(await execute(process.execPath, [name], folder)).toBe(promisedOutput(join(folder, name)).join('\n'));
  });

  test("two processes that run the tabs guide's service call each other", async () => {
    const folder = compiled('docs/tabs.md');
    // A temporary folder of its own keeps the processes apart from those of another run.
    const temporary = mkdtempSync(join(tmpdir(), 'o-'));
    onTestFinished(() => rmSync(temporary, { recursive: true }));
    const start = `process.env.TMPDIR = ${JSON.stringify(temporary)};
      const { hub, tabs } = await import('./service.js');`;
    const outputs = await Promise.all([
      runIn(
        folder,
        `${start}
        hub.register('greeter', { greet: () => 'Hello' });
        hub.on('leave', tabs.dispose);`,
      ),
      runIn(
        folder,
        `${start}
        console.log(await hub.getFacade('greeter', { mode: 'one' }).greet());
        tabs.dispose();`,
      ),
    ]);
    expect(outputs).toEqual(['', 'Hello']);
  });

  test('the module for server rendering starts nothing on a server, where an unguarded pool keeps failing', async () => {
    const folder = compiled('docs/frameworks.md');
    expect(await execute(process.execPath, ['universal.js'], folder)).toBe('');
    const unguarded = `globalThis.window = {};
      const { hub } = await import('./universal.js');
      const server = setInterval(() => {}, 1000);
      let failures = 0;
      hub.on('error', ({ code }) => {
        if (++failures < 5) return;
        console.log(code);
        clearInterval(server);
        hub.close();
      });`;
    expect(await runIn(folder, unguarded)).toMatch(/failed to start.*Worker is not defined.*\nCONNECT_FAILED$/s);
  });

  test("the Comlink bridge sees the marks of 'comlink', and not those of its .mjs build", async () => {
    const output = await runScript(`
      import * as byName from 'comlink';
      import * as byPath from 'comlink/dist/esm/comlink.mjs';
      import { createHub } from 'overlord-mediator';
      import { registerComlink } from 'overlord-mediator/comlink';
      const { port1, port2 } = new MessageChannel();
      const hub = createHub();
      byPath.expose({ take() {} }, port2);
      registerComlink(hub, 'sink', port1, { methods: ['take'] });
      for (const { transfer } of [byName, byPath]) {
        const buffer = new ArrayBuffer(8);
        await hub.getFacade('sink', { mode: 'one' }).take(transfer(buffer, [buffer]));
        console.log(buffer.byteLength === 0 ? 'moved' : 'copied');
      }
      port1.close();`);
    expect(output).toBe('moved\ncopied');
  });

  test('the table of what can cross is true', async () => {
    expect(await observeTable()).toEqual(readTable(read('docs/values.md')));
  });
});

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(path) {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  return Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, heading]) => anchorOf(heading));
}

test.each([...pages, 'CHANGELOG.md'])('the links of %s lead somewhere', (page) => {
  const prose = read(page).replaceAll(/^```.*?^```/gms, '');
  const broken = Array.from(prose.matchAll(/\]\(([^):#]*)(?:#([^)]+))?\)/g)).filter(([, target, anchor]) => {
    const path = target ? join(dirname(page), target) : page;
    return !existsSync(join(root, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README links to every page', () => {
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});

test('every error code is explained', () => {
  const codes = (text, pattern) => new Set(Array.from(text.matchAll(pattern), ([, code]) => code));
  expect(codes(read('docs/errors.md'), /^\| `([A-Z_]+)`/gm)).toEqual(
    codes(read('src/support/errors.ts'), /\| '([A-Z_]+)'/g),
  );
});
