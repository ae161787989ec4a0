import { join } from 'node:path';
import { findRelease, whyNoRelease } from '../../scripts/released.js';
import { root } from '../../scripts/run.js';
import { loadLibrary } from './platform/library.js';
import { createRandom } from './platform/random.js';
import { ruleNames } from './rules/index.js';

/** The rules that the released build is known to break, so that they cannot be asked of a world that has some of it. */
export const brokenInRelease = [
  "a connected spoke's entries are accepted",
  'a clearly later retained message wins',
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

/** Resolves with `libraryFor(seat, plan)`, and the rules to ask. `name` is 'current', 'released' or 'mixed'. */
export async function loadBuild(name) {
  if (!['current', 'released', 'mixed'].includes(name)) throw new Error(`No such build: ${name}`);
  const current = await loadLibrary(join(root, 'dist'));
  if (name === 'current') return { name, libraryFor: () => current, rules: ruleNames };
  const release = findRelease();
  if (!release) throw new Error(`Cannot simulate the released build: ${whyNoRelease}`);
  const released = await loadLibrary(release.dist, { predates: ['./pool', './nested'] });
  if (name === 'released') return { name, libraryFor: () => released, rules: ruleNames };
  return {
    name,
    libraryFor: (seat, { seed }) => (createRandom(seed, `build of ${seat}`)() < 0.5 ? released : current),
    rules: ruleNames.filter((rule) => !brokenInRelease.includes(rule)),
  };
}
