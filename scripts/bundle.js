// What an application's bundler makes of the package.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { root } from './run.js';

/**
 * `source` is a module that exports what an application would use. Resolves with the minified `code`, its gzipped
 * `size`, and the `modules` that went into it, by path.
 */
export async function bundle(source) {
  const id = join(root, 'entry.js');
  const entry = {
    name: 'entry',
    resolveId: (wanted) => (wanted === id ? id : null),
    load: (wanted) => (wanted === id ? source : null),
  };
  const build = await rolldown({ input: id, plugins: [entry], platform: 'browser', logLevel: 'silent' });
  const [{ code, modules }] = (await build.generate({ minify: true, comments: false, codeSplitting: false })).output;
  await build.close();
  return { code, size: gzipSync(code, { level: 9 }).length, modules };
}
