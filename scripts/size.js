// Minified and gzipped sizes of what an application gets when it imports one function. Fails above the ceilings.
import { join, relative, sep } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { minifySync } from 'rolldown/utils';
import { root } from './run.js';

const ceilings = { connect: 23_000, createHub: 27_000 };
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

for (const [name, ceiling] of Object.entries(ceilings)) {
  const source = `export { ${name} } from ${JSON.stringify(join(dist, 'index.js'))};`;
  const entry = {
    name: 'entry',
    resolveId: (id) => (id === 'entry' ? id : null),
    load: (id) => (id === 'entry' ? source : null),
  };
  const bundle = await rolldown({ input: 'entry', plugins: [entry] });
  const [{ code, modules }] = (await bundle.generate({ minify: true, comments: false })).output;
  const size = gzipSync(code, { level: 9 }).length;
  console.log(`${name}: ${size} bytes minified and gzipped; ceiling ${ceiling}`);
  console.log(`  ${describeShares(modules)}`);
  if (size > ceiling) process.exitCode = 1;
}
