import { test } from 'vitest';
import { findRelease, whyNoRelease } from '../../scripts/released.js';

/** Declares the tests that need a released build, or else one skipped test that says why there are none. */
export async function withRelease(declare, version) {
  const release = findRelease(version);
  if (release) return declare(release);
  console.warn(`Skipping tests against the released build: ${whyNoRelease}`);
  return test.skip(`Needs the released build, but ${whyNoRelease}`, () => {});
}
