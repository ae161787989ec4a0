// Every check that a change must pass, quickest first.
import { installAndBuild, installChromium } from './install.js';
import { findRelease } from './released.js';
import { run } from './run.js';

installAndBuild();
findRelease();
const env = { CHROMIUM_PATH: await installChromium() };

run('oxlint', ['--type-aware', '--deny-warnings']);
run('prettier', ['--check', '--log-level', 'warn', '.']);
run('node', ['scripts/size.js']);
run('vitest', ['run'], env);
run('playwright', ['test'], env);
