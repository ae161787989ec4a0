import { installPackages } from './install.js';
import { attempt, run } from './run.js';

installPackages();
run('node', ['scripts/build.js']);
if (!attempt('vite', ['playground', ...process.argv.slice(2)])) process.exitCode = 1;
