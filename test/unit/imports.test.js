import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../scripts/run.js';

/** The folders as the architecture page lists them. */
const layers = Array.from(
  readFileSync(join(root, 'docs/architecture.md'), 'utf8').matchAll(/^\| `(\w+)\/`/gm),
  ([, name]) => name,
);
const folderOf = (path) => path.split(sep)[0];

const imports = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts') && file !== 'index.ts')
  .flatMap((file) =>
    Array.from(readFileSync(join(root, 'src', file), 'utf8').matchAll(/ from '(.+)';$/gm), ([, specifier]) => ({
      file,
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
