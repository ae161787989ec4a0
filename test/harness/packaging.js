// Installs the package outside the checkout, as a user would.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { root } from '../../scripts/run.js';

const sources = ['package.json', 'package-lock.json', 'tsconfig.json', 'README.md', 'LICENSE', 'scripts', 'src'];

/** What npm tells the scripts that it runs would confuse an npm run from one. */
export const cleanEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);

async function execute(cwd, command, ...args) {
  return (await promisify(execFile)(command, args, { cwd, env: cleanEnvironment })).stdout.trim();
}

/** Packing builds anew, which must not happen under the feet of other tests. */
function copyProject(folder) {
  const copy = join(folder, 'project');
  for (const source of sources) cpSync(join(root, source), join(copy, source), { recursive: true });
  return copy;
}

/** Returns the path of the tarball. */
export async function pack(folder) {
  const copy = copyProject(folder);
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  return join(copy, await execute(copy, 'npm', 'pack', '--silent'));
}

/** Returns the URL of the repository. */
export async function commit(folder) {
  const copy = copyProject(folder);
  const settings = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  await execute(copy, 'git', 'init');
  await execute(copy, 'git', 'add', '.');
  await execute(copy, 'git', ...settings, 'commit', '--message', 'Copy the project');
  return `git+${pathToFileURL(copy).href}`;
}

/** Returns the folder of a new application that has the package as its one dependency. */
export async function install(folder, specifier) {
  const application = join(folder, 'application');
  mkdirSync(application);
  writeFileSync(join(application, 'package.json'), '{ "private": true, "type": "module" }');
  await execute(application, 'npm', 'install', '--prefer-offline', '--no-audit', specifier);
  return application;
}
