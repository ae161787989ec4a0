// The tests in other engines: `npm run test:engines -- [firefox|webkit|bun|deno|node|nats] [pattern of titles]`.
import { existsSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { findProgram, installAndBuild, installDebianPackages, installNewerNode, installRuntime } from './install.js';
import { attempt, stop } from './run.js';

const caseTimeout = 60_000;

installAndBuild();
const { firefox } = await import('../e2e/engines/firefox.js');
const { webkit } = await import('../e2e/engines/webkit.js');
const { browserCases } = await import('../test/contract/matrix.js');
const { serveHarness } = await import('../e2e/harness/server.js');

const engines = { firefox, webkit };
// Debian puts it where only root's PATH looks.
const findNats = () => findProgram('nats-server') ?? ['/usr/sbin/nats-server'].find((path) => existsSync(path));
const nats = { find: findNats, packages: ['nats-server'] };
const [only, pattern = ''] = process.argv.slice(2);
/** Each returns whether its tests passed. */
const runtimes = {
  bun: () => attempt(installRuntime('bun'), ['test/runtimes/run.js', pattern]),
  deno: () => attempt(installRuntime('deno'), ['run', '--allow-all', 'test/runtimes/run.js', pattern]),
  node: testInNewerNode,
  nats: () => attempt('node', ['--test', 'test/runtimes/nats.js'], { NATS_PATH: install('nats-server', nats) }),
};
if (only && !Object.hasOwn({ ...engines, ...runtimes }, only))
  stop(`The engine must be firefox, webkit, bun, deno, node or nats, not ${only}.`);
const chosenAmong = (all) => Object.keys(all).filter((name) => !only || name === only);
const cases = browserCases.filter(({ title }) => new RegExp(pattern).test(title));
if (cases.length === 0 && chosenAmong(engines).length > 0) stop(`No title matches ${pattern}.`);

function install(name, { find, packages }) {
  if (!find()) installDebianPackages(...packages);
  return find() ?? stop(`${name} is missing. On Debian, run\n  sudo apt-get install ${packages.join(' ')}`);
}

/** The Node tests of `npm test`. The tools that they start, npm among them, come from the same installation. */
function testInNewerNode() {
  const node = installNewerNode();
  const env = { SUITE: 'core', PATH: [dirname(node), process.env.PATH].join(delimiter) };
  const filter = pattern ? ['--testNamePattern', pattern] : [];
  return attempt(node, ['--version']) && attempt(node, ['node_modules/vitest/vitest.mjs', 'run', ...filter], env);
}

/** The tests of e2e/platforms, which `npm run test:all` runs in Chromium. */
function testPlatformsInFirefox() {
  const filter = pattern ? ['--grep', pattern, '--pass-with-no-tests'] : [];
  return attempt('playwright', ['test', 'e2e/platforms', '--workers', '1', ...filter], { ENGINE: 'firefox' });
}

/** Resolves with nothing, or with what went wrong. */
function attemptCase(browser, testCase) {
  return new Promise((resolve) => {
    setTimeout(resolve, caseTimeout, `Did not end within ${caseTimeout} ms`).unref();
    browser.runCase(testCase).then(resolve, (error) => resolve(String(error)));
  });
}

// So that `exit` listeners end the browsers.
process.on('SIGINT', () => process.exit(130));
const server = await serveHarness();
for (const name of chosenAmong(engines)) {
  const program = install(name, engines[name]);
  const open = () => engines[name].open(program, `${server.url}/page.html`);
  let browser = await open();
  let failures = 0;
  console.log(`${browser.version}: running ${cases.length} cases`);
  for (const testCase of cases) {
    const problem = await attemptCase(browser, testCase);
    if (!problem) continue;
    failures++;
    console.log(`Failed in ${name}: ${testCase.title}\n${problem}\n`);
    // What a failed case leaves behind must not fail the next.
    await browser.close();
    browser = await open();
  }
  await browser.close();
  console.log(`${browser.version}: ${cases.length - failures} passed, ${failures} failed`);
  if (failures > 0) process.exitCode = 1;
  if (name === 'firefox' && !testPlatformsInFirefox()) process.exitCode = 1;
}
server.close();

for (const name of chosenAmong(runtimes)) {
  if (!runtimes[name]()) process.exitCode = 1;
}
