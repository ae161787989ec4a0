import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../scripts/run.js';
import { extractExamples } from './harness/examples.js';
import { execute } from './harness/helpers.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(join(root, path), 'utf8');

test('the examples compile', async () => {
  const folder = join(root, 'test/docs/extracted');
  const remove = () => rmSync(folder, { recursive: true, force: true });
  remove();
  onTestFinished(remove);
  expect(pages.flatMap((page) => extractExamples(page, join(folder, page))).length).toBeGreaterThan(20);
  expect(await execute('npx', ['tsc', '--project', 'test/docs'])).toBe('');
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
