// An operation is `{ fields(cast), perform(context, world, fields), reacts? }`. `fields` gives fast-check arbitraries,
// and one that `reacts` also gets a `reaction`: another operation, which its receiver performs when it runs.
// A light spoke skips one that `needsFullSpoke`. To add one, list it here and give it a weight in mixes.js.
import { faults } from './faults.js';
import { governing } from './governing.js';
import { leadership } from './leadership.js';
import { pools } from './pools.js';
import { receivers } from './receivers.js';
import { references } from './references.js';
import { registries } from './registries.js';
import { sends } from './sends.js';

export const operations = {
  ...sends,
  ...receivers,
  ...registries,
  ...leadership,
  ...pools,
  ...governing,
  ...references,
  ...faults,
};

export function perform(context, world, { operation, ...fields }) {
  if (context.closed || (context.isLight && operations[operation].needsFullSpoke)) return;
  world.history.counts[operation in faults ? 'faults' : 'operations']++;
  operations[operation].perform(context, world, fields);
}
