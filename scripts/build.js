import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './run.js';

rmSync(join(root, 'dist'), { recursive: true, force: true });
run('tsc');
