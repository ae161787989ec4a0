import { isPair, listCases, withinTab } from './cases.js';
import { scenarios } from './scenario.js';
import { sidesOf } from './tags.js';

/** For each side, the directions in which the released build meets the current one, as caller and as callee. */
const directionsOf = {
  hub: [...withinTab, 'tab to tab'],
  spoke: withinTab,
  tab: ['across tabs', 'tab to tab'],
  parent: ['child to child'],
};

/** The first release that had each side at all. */
const firstReleases = { parent: '0.2.0' };

const isBefore = (version, other = version) => version.localeCompare(other, 'en', { numeric: true }) < 0;

/** A scenario with one side alone would run only released code, or none. */
function mixesBuilds(testCase, side) {
  if (isPair(testCase)) return testCase.direction !== 'tab to tab' || testCase.tags.includes('portable');
  const sides = sidesOf(testCase.tags);
  return sides.includes(side) && sides.length > 1;
}

/** The cases of a mixed run, in which the contexts on `side` have the release `version`. */
export function listMixedCases(version, side, transport) {
  if (isBefore(version, firstReleases[side])) return [];
  return listCases(transport, directionsOf[side])
    .filter((testCase) => mixesBuilds(testCase, side))
    .filter(({ index }) => !isBefore(version, scenarios[index].firstReleases[side]))
    .map((testCase) => ({ ...testCase, released: side, title: `${version} as ${side} > ${testCase.title}` }));
}
