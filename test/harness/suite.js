/** The part of a matrix that this run wants. The scripts set `SUITE` to `core` or `rest`; without it, all is run. */
export function chooseCases({ core, rest }) {
  const cases = { core, rest, all: [...core, ...rest] }[process.env.SUITE ?? 'all'];
  if (!cases) throw new Error(`SUITE must be core, rest or all, not ${process.env.SUITE}`);
  return cases;
}
