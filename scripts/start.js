import { installAndBuild } from './install.js';
import { attempt } from './run.js';

installAndBuild();
if (!attempt('vite', ['playground', ...process.argv.slice(2)])) process.exitCode = 1;
