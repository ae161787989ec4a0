import { installAndBuild } from './install.js';
import { run } from './run.js';

installAndBuild();
run('node', ['--expose-gc', 'bench/report.js', ...process.argv.slice(2)]);
