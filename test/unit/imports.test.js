import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../scripts/run.js';

/** The folders as the architecture page lists them. */
const layers = Array.from(
  readFileSync(join(root, 'docs/architecture.md'), 'utf8').matchAll(/^\| `([\w-]+)\/`/gm),
  ([, name]) => name,
);
const folderOf = (path) => path.split(sep)[0];

const imports = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts') && file !== 'index.ts')
  .flatMap((file) =>
    Array.from(readFileSync(join(root, 'src', file), 'utf8').matchAll(/ from '(.+)';$/gm), ([, specifier]) => ({
      file,
      target: specifier.startsWith('.') ? join(dirname(file), specifier).replace(/js$/, 'ts') : undefined,
      from: folderOf(file),
      to: specifier.startsWith('.') ? folderOf(join(dirname(file), specifier)) : undefined,
    })),
  );

test('a folder imports only from those listed above it', () => {
  expect(new Set(imports.map(({ from }) => from))).toEqual(new Set(layers));
  expect(imports.filter(({ from, to }) => layers.indexOf(to) > layers.indexOf(from))).toEqual([]);
});

test('a spoke holds no hub code, and only the bridges import packages', () => {
  expect(imports.filter(({ from, to }) => (from === 'spoke' && to === 'hub') || (!to && from !== 'bridges'))).toEqual(
    [],
  );
});

/** Takes away files that import none of the others, and files that none of them imports. What stays is in a ring. */
function rings(edges) {
  const left = edges.filter(
    ({ file, target }) => edges.some((edge) => edge.file === target) && edges.some((edge) => edge.target === file),
  );
  return left.length === edges.length ? left.map(({ file, target }) => `${file} > ${target}`) : rings(left);
}

test('no file is in an import ring, types included', () => {
  expect(rings(imports)).toEqual([]);
  const backwards = { file: join('support', 'values.ts'), target: join('support', 'arguments.ts') };
  expect(rings([...imports, backwards])).toContain(`${backwards.file} > ${backwards.target}`);
});
