import { join } from 'node:path';
import { findRelease, firstVersion, releasedVersions, whyNoRelease } from '../../scripts/released.js';
import { root } from '../../scripts/run.js';
import { loadLibrary } from './platform/library.js';
import { createRandom } from './platform/random.js';
import { ruleNames } from './rules/index.js';

/** The rules that a release is known to break, so that they cannot be asked of a world that has some of it. */
export const brokenInRelease = [
  "a connected spoke's entries are accepted",
  'a clearly later retained message wins',
  'a retry restarts no deadline',
  'calls that are lost together come back in order',
  'one loss costs one retry',
  'a moving queue does not expire',
  'a retained message never follows a newer one',
  'all contexts keep the same retained message',
  'NO_RECEIVER only if nothing ran',
  'all work is told to stop',
  'arguments arrive as they were sent',
  'a retained message is heard once',
  'closing leaves nothing',
  'every receiver that is there gets it',
  'no more often than retries asks',
  'nothing is left pending',
  'subscriptions end on the retained message',
  'waiting sends keep their order',
];

function loadRelease(version) {
  const release = findRelease(version);
  if (!release) throw new Error(`Cannot simulate ${version}: ${whyNoRelease}`);
  return loadLibrary(release.dist, {
    predates: ['./light', ...(version === firstVersion ? ['./pool', './nested'] : [])],
  });
}

/** Resolves with `libraryFor(seat, plan)`, and the rules to ask. `name` is 'current', a release's version or 'mixed'. */
export async function loadBuild(name) {
  const names = ['current', ...releasedVersions, 'mixed'];
  if (!names.includes(name)) throw new Error(`The build must be one of ${names.join(', ')}, not ${name}`);
  const library = await (releasedVersions.includes(name) ? loadRelease(name) : loadLibrary(join(root, 'dist')));
  if (name !== 'mixed') return { name, libraryFor: () => library, rules: ruleNames };
  const releases = await Promise.all(releasedVersions.map(loadRelease));
  // Half the seats get the current build, and the releases share the others.
  const choices = releases.flatMap((release) => [release, library]);
  return {
    name,
    libraryFor: (seat, { seed }) => choices[Math.floor(createRandom(seed, `build of ${seat}`)() * choices.length)],
    rules: ruleNames.filter((rule) => !brokenInRelease.includes(rule)),
  };
}
