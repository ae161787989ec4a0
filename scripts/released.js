// The releases, built from git history. Tests and the benchmark run them beside the current build.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt, root } from './run.js';

/** Each release is built as it was when it was published. Its tools come from this project's `node_modules`. */
const releases = {
  '0.1.0': { commit: 'e143cdc', build: (project) => attempt('tsc', ['--project', project]) },
  '0.2.0': { commit: 'c3c54ce', build: (project) => attempt('node', [join(project, 'scripts', 'build.js')]) },
};

export const releasedVersions = Object.keys(releases);
export const firstVersion = releasedVersions[0];
export const latestVersion = releasedVersions.at(-1);
export const whyNoRelease = 'this clone lacks the released commits; "git fetch --unshallow" gets them';

const cache = join(root, '.released');

/** What goes where. The suite has no package.json above it but the project's, so it imports the current build. */
const parts = {
  package: ['src', 'scripts', 'package.json', 'tsconfig.json'],
  suite: ['test/contract', 'test/harness', 'test/types', 'playground', 'tsconfig.json'],
};

const hasCommit = (commit) => spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root }).status === 0;

/** Uses an index of its own, so that the project's is left as it is. */
function extract(commit, paths, destination) {
  mkdirSync(destination);
  const args = ['--work-tree', destination, 'checkout', '--quiet', commit, '--', ...paths];
  execFileSync('git', args, { cwd: root, env: { ...process.env, GIT_INDEX_FILE: `${destination}.index` } });
}

/** Builds aside and renames, so that neither an interrupted run nor a parallel one leaves half a build. */
function buildInto(folder, { commit, build }) {
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(join(cache, 'draft-'));
  try {
    for (const [name, paths] of Object.entries(parts)) extract(commit, paths, join(draft, name));
    if (!build(join(draft, 'package'))) throw new Error(`Could not build ${commit}`);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/**
 * Gives the paths of a release's `dist` and of its own tests, and `url('tabs/index.js')` for importing from that `dist`.
 * Builds on first use. Gives nothing in a clone that lacks the commit. The default is the first release, since it
 * differs most from the current build.
 */
export function findRelease(version = firstVersion) {
  const release = releases[version];
  if (!release) throw new Error(`The release must be ${releasedVersions.join(' or ')}, not ${version}`);
  const folder = join(cache, release.commit);
  if (!existsSync(folder)) {
    if (!hasCommit(release.commit)) return undefined;
    buildInto(folder, release);
  }
  const dist = join(folder, 'package', 'dist');
  const url = (file = 'index.js') => pathToFileURL(join(dist, file)).href;
  return { version, dist, suite: join(folder, 'suite'), url };
}
