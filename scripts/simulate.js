import { installAndBuild } from './install.js';
import { run } from './run.js';

installAndBuild();
// Nearly all that a run allocates dies with it, so a large young generation saves most of the collecting.
run('node', ['--max-semi-space-size=128', 'test/simulation/cli.js']);
