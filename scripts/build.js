import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findInternalNames } from './internal-names.js';
import { attempt, root, run } from './run.js';
import { shortenNames } from './shorten.js';

const dist = join(root, 'dist');

/** Aside, but within the project, so that packages resolve. */
function compile(sources) {
  const draft = mkdtempSync(join(root, '.draft-'));
  try {
    for (const [path, text] of sources) {
      mkdirSync(dirname(join(draft, path)), { recursive: true });
      writeFileSync(join(draft, path), text);
    }
    copyFileSync(join(root, 'tsconfig.json'), join(draft, 'tsconfig.json'));
    if (!attempt('tsc', ['--project', draft, '--outDir', dist])) {
      throw new Error(
        'Objects of the library and of others share a name above; see homonyms in scripts/internal-names.js',
      );
    }
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

run('tsc', ['--noEmit']);
const internals = findInternalNames();
rmSync(dist, { recursive: true, force: true });
compile(internals.marked);
shortenNames(dist, internals);
