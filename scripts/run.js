// What the other scripts share. They run before anything is installed, so they use only Node.
import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command in the project, with its installed tools on the path. Returns whether it succeeded. */
export function attempt(command, args = [], env = {}) {
  const PATH = [join(root, 'node_modules', '.bin'), process.env.PATH].join(delimiter);
  const options = { cwd: root, stdio: 'inherit', shell: process.platform === 'win32' };
  return spawnSync(command, args, { ...options, env: { ...process.env, PATH, ...env } }).status === 0;
}

export function run(command, args = [], env = {}) {
  if (!attempt(command, args, env)) stop(`Failed: ${command} ${args.join(' ')}`);
}

export function stop(message) {
  console.error(`\n${message}`);
  process.exit(1);
}
