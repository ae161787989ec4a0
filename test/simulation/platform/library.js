// A build as a function of its globals. Each simulated thread gets a copy of its own, with its own module state.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { rolldown } from 'rolldown';

const entryPoints = ['.', './tabs', './pool', './nested', './light'];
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

/**
 * Resolves with a function that takes the replaced globals, and gives the exports of all entry points. Those are found
 * as an application finds them, through the package's `exports`. One that is missing is an error, unless the build
 * `predates` it: otherwise the simulation would pass without ever running that plug-in.
 */
export async function loadLibrary(dist, { predates = [] } = {}) {
  const { exports } = JSON.parse(readFileSync(join(dist, '..', 'package.json'), 'utf8'));
  const entry = entryPoints
    .filter((subpath) => !predates.includes(subpath))
    .map((subpath) => {
      if (!exports[subpath]) throw new Error(`The package of ${dist} does not export ${subpath}`);
      const exported = subpath === './light' ? '{ connect as connectLight }' : '*';
      return `export ${exported} from ${JSON.stringify(join(dist, '..', exports[subpath].default))};`;
    })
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
