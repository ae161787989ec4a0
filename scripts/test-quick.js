// Types, lint, and the Node tests that catch the most for their time. No browser.
import { installAndBuild } from './install.js';
import { run } from './run.js';

const files = ['test/unit', 'test/simulation', 'test/types.test.js', 'test/node/arguments', 'test/node/hostile-spoke'];

installAndBuild();
run('oxlint', ['--type-aware', '--deny-warnings']);
run('vitest', ['run', '--project', 'current', ...files, 'test/contract.test.js'], { QUICK: '1' });
