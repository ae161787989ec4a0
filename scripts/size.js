// Minified and gzipped sizes of what an application gets when it imports one function. Fails above the ceilings.
// With --others, also those of the libraries in docs/choosing.md.
import { readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { minifySync } from 'rolldown/utils';
import { root } from './run.js';

const ceilings = { connect: 34_000, createHub: 39_000 };
const dist = join(root, 'dist');

function describeShares(modules) {
  const lengths = new Map();
  let total = 0;
  for (const [path, { code }] of Object.entries(modules)) {
    if (!code) continue;
    const [folder] = relative(dist, path).split(sep);
    const { length } = minifySync(path, code, { module: false }).code;
    lengths.set(folder, (lengths.get(folder) ?? 0) + length);
    total += length;
  }
  return [...lengths].map(([folder, length]) => `${folder} ${Math.round((100 * length) / total)}%`).join(', ');
}

/** `source` is a module that exports what an application would use. */
async function measure(source) {
  const id = join(root, 'entry.js');
  const entry = {
    name: 'entry',
    resolveId: (wanted) => (wanted === id ? id : null),
    load: (wanted) => (wanted === id ? source : null),
  };
  const bundle = await rolldown({ input: id, plugins: [entry], platform: 'browser', logLevel: 'silent' });
  const [{ code, modules }] = (await bundle.generate({ minify: true, comments: false, codeSplitting: false })).output;
  return { size: gzipSync(code, { level: 9 }).length, modules };
}

const ours = (name) => `export { ${name} } from 'overlord-mediator';`;

for (const [name, ceiling] of Object.entries(ceilings)) {
  const { size, modules } = await measure(ours(name));
  console.log(`${name}: ${size} bytes minified and gzipped; ceiling ${ceiling}`);
  console.log(`  ${describeShares(modules)}`);
  if (size > ceiling) process.exitCode = 1;
}

const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const hubSize = (await measure(ours('createHub'))).size;
for (const path of Object.keys(exports).filter((key) => exports[key].default && key !== '.')) {
  const name = `overlord-mediator${path.slice(1)}`;
  const source = `export * from '${name}';`;
  if (path === './classic') console.log(`${name}: ${(await measure(source)).size} bytes by itself`);
  else console.log(`${name}: ${(await measure(ours('createHub') + source)).size - hubSize} bytes beside createHub`);
}

if (process.argv.includes('--others')) {
  const others = {
    comlink: 'wrap, expose, proxy, transfer',
    penpal: 'connect as connectPenpal, WindowMessenger, WorkerMessenger',
    'broadcast-channel': 'BroadcastChannel, createLeaderElection',
    workerpool: 'pool',
  };
  const sources = Object.entries(others).map(([name, used]) => [name, `export { ${used} } from '${name}';`]);
  sources.push(['those four together', sources.map(([, source]) => source).join('')]);
  for (const [name, source] of sources) console.log(`${name}: ${(await measure(source)).size} bytes`);
}
