// `npm test` sets `SUITE` to `core`. Without that, as when a test is run by its title, every case is there.
const suite = process.env.SUITE ?? 'all';
if (suite !== 'core' && suite !== 'all') throw new Error(`SUITE must be core or all, not ${suite}`);

export const isCoreOnly = suite === 'core';

/** The part of a matrix that this run wants. */
export function chooseCases({ core, rest }) {
  return isCoreOnly ? core : [...core, ...rest];
}
