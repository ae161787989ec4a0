import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './run.js';
import { shortenNames } from './shorten.js';

const dist = join(root, 'dist');
rmSync(dist, { recursive: true, force: true });
run('tsc');
shortenNames(dist);
