import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import typescript from 'typescript5';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../scripts/run.js';
import { extractExamples } from './harness/examples.js';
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

test.each(pagesWithExamples)('the examples of %s compile, with the schema that it declares', async (page) => {
  const folder = scratchFolder(page);
  const names = extractExamples(page, folder);
  expect(names).not.toEqual([]);
  const schema = names.includes('schema.ts') ? "<import('./schema').App>" : '';
  writeFileSync(
    join(folder, 'given.d.ts'),
    `declare const hub: import('overlord-mediator').Hub${schema};
    declare const spoke: import('overlord-mediator').Spoke${schema};`,
  );
  const shared = join(root, 'test/docs');
  const config = { extends: join(shared, 'tsconfig.json'), include: ['.', join(shared, 'ambient.d.ts')] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  expect(await executeTool('tsc', ['--project', folder])).toBe('');
});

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

// The other examples of that page need a browser, and e2e/references.spec.js runs them.
test('the codec for Buffer prints what it says', async () => {
  const folder = scratchFolder('buffer');
  extractExamples('docs/references.md', folder);
  const source = readFileSync(join(folder, 'buffer.ts'), 'utf8');
  const { outputText } = typescript.transpileModule(source, {
    compilerOptions: { module: 'esnext', target: 'esnext' },
  });
  expect(await runScript(outputText)).toBe(/console\.log\(.*\); \/\/ (.*)/.exec(source)[1]);
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const targets = Array.from(read(page).matchAll(/\]\(([^):#]+)[)#]/g), ([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
});

test('every error code is explained', () => {
  const codes = (text, pattern) => new Set(Array.from(text.matchAll(pattern), ([, code]) => code));
  expect(codes(read('docs/errors.md'), /^\| `([A-Z_]+)`/gm)).toEqual(
    codes(read('src/support/errors.ts'), /\| '([A-Z_]+)'/g),
  );
});
