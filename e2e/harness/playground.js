import { join } from 'node:path';
import { createServer } from 'vite';
import { root } from '../../scripts/run.js';

export const playgroundConfig = { configFile: 'playground/vite.config.js', logLevel: 'error' };

/** Resolves with a development server that is listening. */
export async function servePlayground() {
  // A server that bundles its dependencies replaces the files in its cache, which another one may be serving.
  const cacheDir = join(root, 'node_modules', `.vite-${process.env.TEST_PARALLEL_INDEX}`);
  const server = await createServer({ ...playgroundConfig, cacheDir, server: { port: 0 } });
  return server.listen();
}
