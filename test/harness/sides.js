// Holds a case to what it claims: a mixed one must have started both builds, and a scenario's tags must be true.
import { sidesOf } from '../contract/tags.js';

const list = (sides) => [...sides].toSorted((a, b) => a.localeCompare(b)).join(', ');

/** `started` maps each side that has started a mediator to its build. `released` is the released side of a mixed case. */
export function checkSides(started, { tags, released }) {
  if (released && started.get(released) !== 'released') {
    throw new Error(`This mixed case never started the released build as its ${released}`);
  }
  if (released && ![...started.values()].includes('current')) {
    throw new Error('This mixed case never started the current build');
  }
  if (tags && list(sidesOf(tags)) !== list(started.keys())) {
    throw new Error(
      `The scenario started the sides ${list(started.keys())}, but its tags stand for ${list(sidesOf(tags))}. ` +
        'Mixed runs go by the tags, which test/contract/tags.js lists.',
    );
  }
}
