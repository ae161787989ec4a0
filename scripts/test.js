// Every check that a change must pass, quickest first.
import { installChromium, installPackages } from './install.js';
import { run } from './run.js';

installPackages();
const env = { CHROMIUM_PATH: await installChromium() };

// Building is the type check of the source.
run('node', ['scripts/build.js']);
run('oxlint', ['--type-aware', '--deny-warnings']);
run('prettier', ['--check', '--log-level', 'warn', '.']);
run('node', ['scripts/size.js']);
run('vitest', ['run'], env);
run('playwright', ['test'], env);
