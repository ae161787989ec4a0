// The simulation at length, the idle stops of a service worker and of an extension's background, and then the chaos test in Chromium. `SEED=…` repeats the first, and the plan of the second.
import { installChromium } from './install.js';
import { run, stop } from './run.js';

const longest = 30 * 60_000;

const seed = Number(process.env.SEED ?? Date.now() % 1e9);

run('node', ['scripts/simulate.js'], { SEED: seed, OPERATIONS: 1_000_000, FAULTS: 5000 });
const executablePath = await installChromium();
run('node', ['e2e/idle-stop.js'], { CHROMIUM_PATH: executablePath });
run('playwright', ['test', 'extension.spec', '--grep', 'idle stops'], { CHROMIUM_PATH: executablePath, SOAK: '1' });
const { chromium } = await import('@playwright/test');
const { launchOptions } = await import('../e2e/harness/chromium.js');
const { seats } = await import('../e2e/harness/seats.js');
const { serveHarness } = await import('../e2e/harness/server.js');

const options = { seed, operations: 100_000, faults: 500, seats };
console.log(`Seed ${options.seed}: ${options.operations} operations and ${options.faults} faults`);
setTimeout(() => stop('The soak did not end within 30 minutes.'), longest).unref();
const server = await serveHarness();
const browser = await chromium.launch({ ...launchOptions, executablePath });
const page = await browser.newPage();
await page.goto(`${server.url}/page.html`);
const { violations, endings } = await page.evaluate((given) => runChaos(given), options);
await browser.close();
server.close();
console.log(endings);
if (violations.length > 0) stop(`Seed ${options.seed} broke the rules:\n${violations.join('\n')}`);
console.log('No rule was broken.');
