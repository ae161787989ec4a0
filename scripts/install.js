// Installs what is missing: the packages, and browsers.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { attempt, root, run, stop } from './run.js';

function installPackages() {
  const stamp = join(root, 'node_modules', '.installed-lock');
  const lock = createHash('sha256')
    .update(readFileSync(join(root, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return;
  run('npm', ['ci', '--include=dev']);
  writeFileSync(stamp, lock);
}

/** How every command begins. Building is also the type check of the source. */
export function installAndBuild() {
  installPackages();
  run('node', ['scripts/build.js']);
}

const runtimeVersions = { bun: '1.5.0', deno: '2.9.6' };

/** Returns the path of Bun or Deno. They are large, so they are not among the packages that everybody installs. */
export function installRuntime(name) {
  const version = runtimeVersions[name];
  const folder = join(root, '.runtimes', `${name}-${version}`);
  const program = join(folder, 'node_modules', '.bin', name);
  if (!existsSync(program)) run('npm', ['install', '--prefix', folder, '--no-save', `${name}@${version}`]);
  return program;
}

const newerNodeVersion = '24';

/** Returns the path of a Node that is newer than the oldest that the package supports. */
export function installNewerNode() {
  if (process.env.NEWER_NODE_PATH) return process.env.NEWER_NODE_PATH;
  const folder = join(root, '.runtimes', `node-${newerNodeVersion}`);
  const program = process.platform === 'win32' ? join(folder, 'node.exe') : join(folder, 'bin', 'node');
  if (existsSync(program)) return program;
  if (!findProgram('micromamba', 'micromamba.exe')) {
    stop(`Node ${newerNodeVersion} is missing. Install micromamba, or set NEWER_NODE_PATH to the program "node".`);
  }
  run('micromamba', [
    'create',
    '--yes',
    '--quiet',
    '--prefix',
    folder,
    '-c',
    'conda-forge',
    `nodejs=${newerNodeVersion}`,
  ]);
  return program;
}

export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** Returns false where that is not possible. */
export function installDebianPackages(...names) {
  if (process.getuid?.() !== 0 || !findProgram('apt-get')) return false;
  const env = { DEBIAN_FRONTEND: 'noninteractive' };
  return attempt('apt-get', ['update', '-qq'], env) && attempt('apt-get', ['install', '-y', '-qq', ...names], env);
}

export function findChromium() {
  const usualPlaces = [
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    '/Applications/Chromium.app/Contents/MacOS/Chromium',
    join(process.env.PROGRAMFILES ?? '/', 'Google/Chrome/Application/chrome.exe'),
  ];
  return (
    process.env.CHROMIUM_PATH ??
    findProgram('chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable') ??
    usualPlaces.find((path) => existsSync(path))
  );
}

/** Returns the path of the browser. Needs the packages. */
export async function installChromium() {
  const found = findChromium() ?? (installDebianPackages('chromium') ? findChromium() : undefined);
  if (found) return found;
  const { chromium } = await import('@playwright/test');
  const downloaded = chromium.executablePath();
  if (existsSync(downloaded) || attempt('playwright', ['install', 'chromium'])) return downloaded;
  return stop(
    'No Chromium or Chrome was found, and none could be installed. Install Google Chrome, or run\n' +
      '  sudo apt-get install chromium\nor set CHROMIUM_PATH to the browser. Then run this command again.',
  );
}
