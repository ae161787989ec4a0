// Every check that a change must pass, quickest first. With `all`, also the rest of the matrix and the mixed runs.
import { installAndBuild, installChromium } from './install.js';
import { findRelease, releasedVersions } from './released.js';
import { run, stop } from './run.js';

const [suite = 'core', ...others] = process.argv.slice(2);
if (!['core', 'all'].includes(suite) || others.length > 0) {
  stop(
    'This command runs whole suites. To run a part, use "npx vitest run" or "npx playwright test": docs/testing.md.',
  );
}

installAndBuild();
// Built now, so that the time does not count against whichever test needs a release first.
for (const version of releasedVersions) findRelease(version);
const env = { SUITE: suite, CHROMIUM_PATH: await installChromium() };

run('oxlint', ['--type-aware', '--deny-warnings']);
run('prettier', ['--check', '--log-level', 'warn', '.']);
run('node', ['scripts/size.js']);
run('vitest', ['run'], env);
run('playwright', ['test'], env);
