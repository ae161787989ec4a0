// A service worker's real idle stops, which take 30 s each and do not happen under a driver. Part of the soak.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stop } from '../scripts/run.js';
import { launchOptions } from './harness/chromium.js';
import { serve, serveHarness } from './harness/server.js';

const bundles = await serveHarness();

/** Each check has a browser of its own, so that they can wait side by side. */
async function runCheck(name) {
  let finish;
  const verdict = new Promise((resolve) => (finish = resolve));
  setTimeout(() => finish('The page gave no verdict within 2 minutes'), 2 * 60_000).unref();
  const server = await serve(async (path) => {
    if (path.startsWith('/verdict/')) return finish(decodeURIComponent(path.slice('/verdict/'.length)));
    const response = await fetch(bundles.url + path);
    return response.ok ? response.text() : undefined;
  });
  const profile = mkdtempSync(join(tmpdir(), 'overlord-idle-'));
  const flags = ['--headless', '--no-first-run', '--disable-background-networking', `--user-data-dir=${profile}`];
  if (process.getuid?.() === 0) flags.push('--no-sandbox');
  const browser = spawn(launchOptions.executablePath, [...flags, `${server.url}/idle-page.html#${name}`], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  process.on('exit', () => browser.kill());
  // Its helpers write to the profile after it has exited, but they share this pipe.
  browser.stdout.resume();
  const exited = once(browser, 'close');
  const result = await Promise.race([verdict, exited.then(() => 'The browser ended early')]);
  browser.kill();
  await exited;
  server.close();
  rmSync(profile, { recursive: true, force: true });
  return result === 'passed' ? [] : [`${name}: ${result}`];
}

const failures = (await Promise.all(['stream', 'call', 'idle', 'polling'].map(runCheck))).flat();
bundles.close();
if (failures.length > 0) stop(failures.join('\n'));
console.log('No call was lost to an idle stop.');
