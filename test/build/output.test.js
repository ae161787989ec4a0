// What the build writes: few files, readable, with source maps, and in a form that bundlers can shake.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { parseAst } from 'rolldown/parseAst';
import { expect, test } from 'vitest';
import { bundle } from '../../scripts/bundle.js';
import { entries } from '../../scripts/entries.js';
import { root } from '../../scripts/run.js';
import { runScript } from '../harness/helpers.js';

const dist = join(root, 'dist');
const read = (path) => readFileSync(path, 'utf8');
const manifest = JSON.parse(read(join(root, 'package.json')));

function filesLoadedBy(entry) {
  const files = new Set([entry]);
  // A Set's loop also visits what is added during it.
  for (const file of files) {
    for (const { source } of parseAst(read(file)).body) if (source) files.add(resolve(dirname(file), source.value));
  }
  return [...files];
}

test('the main entry point loads at most 8 files', () => {
  const files = filesLoadedBy(join(dist, 'index.js'));
  expect(files.length, files.join('\n')).toBeLessThanOrEqual(8);
  expect(files.map(read).join('\n')).toContain('function createHub(');
});

test('a resolver that ignores `exports` finds the main entry point and its types', () => {
  expect({ default: manifest.main, types: manifest.types }).toEqual(manifest.exports['.']);
  expect([manifest.main, manifest.types].filter((path) => !existsSync(join(root, path)))).toEqual([]);
});

test('`engines` admits the versions of Node that can require an ES module', () => {
  expect(manifest.engines.node).toBe('^20.19 || >=22.12');
});

test('every function and class maps to its TypeScript, which the map holds', () => {
  let checked = 0;
  for (const name of readdirSync(dist, { recursive: true }).filter((file) => file.endsWith('.js'))) {
    const file = join(dist, name);
    const lines = read(file).split('\n');
    const declarations = lines.flatMap((text, line) => {
      const [, declared] = /^(?:async )?(?:function\*?|class|var) (\w+)(?:\$\d+)?(?:\(| = class\b)/.exec(text) ?? [];
      return declared ? { declared, line, column: text.indexOf(declared) } : [];
    });
    if (declarations.length === 0) continue;
    const [, url] = /sourceMappingURL=(.+)/.exec(lines.findLast(Boolean));
    const payload = JSON.parse(read(join(dirname(file), url)));
    const sources = payload.sources.map((source) => resolve(dirname(file), source));
    expect(sources.filter((source) => !source.startsWith(join(root, 'src')) || !source.endsWith('.ts'))).toEqual([]);
    expect(payload.sourcesContent, name).toEqual(sources.map(read));
    const map = new SourceMap(payload);
    for (const { declared, line, column } of declarations) {
      const { originalSource, originalLine } = map.findEntry(line, column);
      const original = payload.sourcesContent[payload.sources.indexOf(originalSource)].split('\n')[originalLine];
      expect(original, `${file}:${line + 1}`).toContain(declared);
      checked++;
    }
  }
  expect(checked).toBeGreaterThan(100);
});

test("a user's stack names the TypeScript files", async () => {
  const script = `
    import { createHub } from 'overlord-mediator';
    try { createHub(1); } catch (error) { console.log(error.stack); }`;
  expect(await runScript(script, '--enable-source-maps')).toMatch(/at createHub \(.*src.hub.[\w-]+\.ts:\d+/);
});

// The bridges import packages, whose side effects are not this library's to remove.
const ownEntries = entries.filter(({ file }) => !file.startsWith('bridges/'));

test.for(ownEntries)('an unused import of $specifier adds nothing to a bundle', async ({ specifier }) => {
  expect((await bundle(`import * as unused from '${specifier}';`)).code.trim()).toBe('');
});

test.for([
  ['connect', /chunks.hub|mediate/],
  ['createHub', /chunks.spoke|mediate/],
  ['mediate', /chunks.(core|hub|spoke)/],
])('a bundle of %s holds no code of other roles or of plug-ins', async ([name, otherRoles]) => {
  const { modules } = await bundle(`export { ${name} } from 'overlord-mediator';`);
  const files = Object.keys(modules).filter((file) => file.startsWith(dist) && modules[file].renderedLength > 0);
  const plugIns = entries.slice(1).map(({ file }) => join(dist, file));
  expect(files).not.toEqual([]);
  expect(files.filter((file) => otherRoles.test(file.slice(dist.length)) || plugIns.includes(file))).toEqual([]);
});

// Code that a bundler cannot drop from a shared file would show here, whichever folder it is from.
test.for(['connect', 'createHub', 'mediate', 'transfer'])(
  'a bundle of %s is as small from the published files as from the source modules',
  async (name) => {
    const published = await bundle(`export { ${name} } from 'overlord-mediator';`);
    const source = await bundle(`export { ${name} } from './src/index.ts';`);
    expect(published.code.length).toBeLessThan(source.code.length * 1.02 + 100);
  },
);
