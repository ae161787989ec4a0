// Checks the types of `src`, and writes `dist`: declarations, and bundled ES modules with their source maps.
import { rmSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, posix } from 'node:path';
import { build } from 'rolldown';
import { groups } from './chunks.js';
import { entries } from './entries.js';
import { root, run } from './run.js';

const dist = join(root, 'dist');

/** TypeScript looks for declarations beside a file that is imported by its path rather than by the package's name. */
function writeDeclarationsBeside({ file, types }) {
  const beside = file.replace(/\.js$/, '.d.ts');
  if (beside === types) return;
  const target = posix.relative(posix.dirname(file), types).replace(/\.d\.ts$/, '.js');
  writeFileSync(join(dist, beside), `export * from '${target}';\n`);
}

rmSync(dist, { recursive: true, force: true });
run('tsc');
await build({
  cwd: root,
  input: Object.fromEntries(entries.map(({ file, source }) => [file.replace(/\.js$/, ''), source])),
  external: (specifier) => !specifier.startsWith('.') && !isAbsolute(specifier),
  platform: 'neutral',
  transform: { target: 'es2022' },
  preserveEntrySignatures: 'strict',
  output: {
    dir: dist,
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: { groups },
    minify: false,
    // The declarations and the source maps hold these, and a new thread would take 3 ms longer to read past them.
    comments: { jsdoc: false },
    minifyInternalExports: false,
    sourcemap: true,
  },
});
entries.forEach(writeDeclarationsBeside);
