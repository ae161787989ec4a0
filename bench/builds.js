// The builds of this library that compete, by the names that they have in the report.
import { createPool } from 'overlord-mediator/pool';
import { builds } from '../test/harness/builds.js';

/** The runtime loads the latest release first, in a clone that has it. */
export function listBuilds() {
  const overlord = { ...builds.current, createPool };
  return builds.released ? { overlord, released: builds.released } : { overlord };
}

/** Makes a contender of each build. */
export function mapBuilds(toContender) {
  return Object.fromEntries(Object.entries(listBuilds()).map(([name, build]) => [name, toContender(build, name)]));
}
