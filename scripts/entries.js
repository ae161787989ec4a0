// The package's entry points. The `exports` of package.json is the one table of them: an entry point's `types` mirrors
// its source file, and its `default` names the file to build.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './run.js';

const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const withinDist = (path) => path.slice('./dist/'.length);

/** `specifier` is what an application imports. `file` and `types` are relative to `dist`, and `source` is absolute. */
export const entries = Object.entries(exports)
  .filter(([, target]) => target.default)
  .map(([subpath, target]) => ({
    specifier: name + subpath.slice(1),
    file: withinDist(target.default),
    types: withinDist(target.types),
    source: join(root, 'src', withinDist(target.types).replace(/\.d\.ts$/, '.ts')),
  }));
