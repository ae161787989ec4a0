// The last release, built from git history. Tests and the benchmark run it beside the current build.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt, root } from './run.js';

export const releasedCommit = 'e143cdc';
export const whyNoRelease = `this clone lacks the released commit ${releasedCommit}; "git fetch --unshallow" gets it`;

const cache = join(root, '.released');
const folder = join(cache, releasedCommit);

/** What goes where. The suite has no package.json above it but the project's, so it imports the current build. */
const parts = {
  package: ['src', 'package.json', 'tsconfig.json'],
  suite: ['test/contract', 'test/contract.test.js', 'test/harness', 'test/types', 'playground', 'tsconfig.json'],
};

const git = (...args) => spawnSync('git', args, { cwd: root });

function extract(paths, destination) {
  const files = git('ls-tree', '-r', '-z', '--name-only', releasedCommit, '--', ...paths).stdout.toString();
  for (const file of files.split('\0').filter(Boolean)) {
    mkdirSync(dirname(join(destination, file)), { recursive: true });
    writeFileSync(join(destination, file), git('show', `${releasedCommit}:${file}`).stdout);
  }
}

/** Builds aside and renames, so that neither an interrupted run nor a parallel one leaves half a build. */
function build() {
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(join(cache, 'draft-'));
  try {
    for (const [name, paths] of Object.entries(parts)) extract(paths, join(draft, name));
    if (!attempt('tsc', ['--project', join(draft, 'package')])) throw new Error(`Could not build ${releasedCommit}`);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/**
 * Gives the paths of the released `dist` and of the release's own tests, and `url('tabs/index.js')` for importing from
 * that `dist`. Builds on first use. Gives nothing in a clone that lacks the commit.
 */
export function findRelease() {
  if (!existsSync(folder)) {
    if (git('cat-file', '-e', `${releasedCommit}^{commit}`).status !== 0) return undefined;
    build();
  }
  const dist = join(folder, 'package', 'dist');
  return { dist, suite: join(folder, 'suite'), url: (file = 'index.js') => pathToFileURL(join(dist, file)).href };
}
