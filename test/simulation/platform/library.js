// A build as a function of its globals. Each simulated thread gets a copy of its own, with its own module state.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { rolldown } from 'rolldown';

const entryPoints = ['index.js', 'tabs/index.js', 'pool/index.js', 'nested/index.js'];
const replacedGlobals = [
  'BroadcastChannel',
  'Date',
  'clearInterval',
  'clearTimeout',
  'crypto',
  'isSecureContext',
  'navigator',
  'performance',
  'setInterval',
  'setTimeout',
];

/** Resolves with a function that takes the replaced globals, and gives the exports of all entry points. */
export async function loadLibrary(dist) {
  const entry = entryPoints
    .filter((file) => existsSync(join(dist, file)))
    .map((file) => `export * from ${JSON.stringify(join(dist, file))};`)
    .join('\n');
  const plugin = {
    name: 'entry',
    resolveId: (id) => (id === 'entry' ? id : null),
    load: (id) => (id === 'entry' ? entry : null),
  };
  const bundle = await rolldown({ input: 'entry', plugins: [plugin], logLevel: 'silent' });
  const [{ code }] = (await bundle.generate({ format: 'cjs', strict: true })).output;
  const define = compileFunction(code, ['exports', 'globalThis', ...replacedGlobals], { filename: `${dist}.bundle` });
  return (globals) => {
    const library = {};
    define(library, { __proto__: globalThis, ...globals }, ...replacedGlobals.map((name) => globals[name]));
    return library;
  };
}
