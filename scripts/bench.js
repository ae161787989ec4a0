import { installPackages } from './install.js';
import { run } from './run.js';

installPackages();
run('node', ['scripts/build.js']);
run('node', ['--expose-gc', 'bench/report.js', ...process.argv.slice(2)]);
