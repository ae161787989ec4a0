import { readdirSync, readFileSync } from 'node:fs';
import { posix, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../scripts/run.js';

const files = readdirSync(join(root, 'src'), { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));
const read = (file) => readFileSync(join(root, 'src', file), 'utf8');

/** `target` is missing for a package. */
const imports = files.flatMap((file) =>
  Array.from(read(file).matchAll(/ from '(.+)';$/gm), ([, specifier]) => ({
    file,
    target: specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier).replace(/js$/, 'ts') : undefined,
  })),
);

/** A top-level folder or file. Each plug-in and each bridge is a part of its own. */
const partOf = (file) => /^(plugins|bridges)\/[^/]+|^[^/]+/.exec(file)[0];
const kindOf = (file) => file.split('/')[0];

const base = ['types', 'support', 'protocol', 'transport'];
const mayImport = {
  types: [],
  support: ['types'],
  protocol: ['types', 'support'],
  transport: ['types', 'support', 'protocol'],
  core: base,
  hub: [...base, 'core'],
  spoke: [...base, 'core'],
  light: [...base, 'core'],
  'plugin-api.ts': ['core', 'hub', 'spoke'],
  plugins: [...base, 'plugin-api.ts', 'plugins/shared'],
  bridges: [...base, 'plugin-api.ts'],
  classic: [...base, 'core', 'hub'],
  'index.ts': [...base, 'core', 'hub', 'spoke', 'classic'],
};

/** The public types name the class of the library's errors. */
const isException = ({ file, target }) => kindOf(file) === 'types' && target === 'support/errors.ts';

const forbidden = (edges) =>
  edges
    .filter((edge) => !isException(edge))
    .filter(({ file, target }) =>
      target
        ? partOf(target) !== partOf(file) && !mayImport[kindOf(file)].includes(partOf(target))
        : kindOf(file) !== 'bridges',
    );

test('each part imports only what it may, and only bridges import packages', () => {
  expect(new Set(files.map(kindOf))).toEqual(new Set(Object.keys(mayImport)));
  expect(forbidden(imports)).toEqual([]);
});

test.each([
  ['a plug-in that reaches into the core', 'plugins/pool/index.ts', 'core/calls/call.ts'],
  ['a plug-in that imports another', 'plugins/pool/index.ts', 'plugins/tabs/index.ts'],
  ['a spoke that holds hub code', 'spoke/connect.ts', 'hub/attach.ts'],
  ['a core that knows a plug-in', 'core/calls/call.ts', 'plugins/pool/index.ts'],
  ['a plug-in that imports a package', 'plugins/pool/index.ts', undefined],
])('that rule refuses %s', (_, file, target) => {
  expect(forbidden([{ file, target }])).toHaveLength(1);
});

test('plugin-api.ts offers nothing that no plug-in uses', () => {
  const offered = read('plugin-api.ts').match(/(?<=export (type )?\{[^}]*)\b(?!type\b)\w+/g);
  const users = imports.filter(({ target }) => target === 'plugin-api.ts').map(({ file }) => read(file));
  expect(offered.filter((name) => !users.some((text) => new RegExp(`\\b${name}\\b`).test(text)))).toEqual([]);
});

test('only capabilities.ts compares revisions', () => {
  expect(files.filter((file) => /revision [<>=!]/.test(read(file)))).toEqual(['protocol/capabilities.ts']);
});

/** Takes away files that import none of the others, and files that none of them imports. What stays is in a ring. */
function rings(edges) {
  const importers = new Set(edges.map(({ file }) => file));
  const imported = new Set(edges.map(({ target }) => target));
  const left = edges.filter(({ file, target }) => importers.has(target) && imported.has(file));
  return left.length === edges.length ? left.map(({ file, target }) => `${file} > ${target}`) : rings(left);
}

test('no file is in an import ring, types included', () => {
  expect(rings(imports)).toEqual([]);
  const backwards = { file: 'support/values.ts', target: 'support/arguments.ts' };
  expect(rings([...imports, backwards])).toContain(`${backwards.file} > ${backwards.target}`);
});
