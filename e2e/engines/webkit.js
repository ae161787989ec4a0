// WebKitGTK on a virtual display, through plain WebDriver.
import { spawn } from 'node:child_process';
import { findProgram } from '../../scripts/install.js';
import { until } from '../../test/harness/scope.js';
import { serve } from '../harness/server.js';

async function findFreePort() {
  const { port, close } = await serve(() => undefined);
  close();
  return port;
}

export const webkit = {
  packages: ['webkit2gtk-driver', 'xvfb', 'xauth'],
  find: () => findProgram('xvfb-run') && findProgram('xauth') && findProgram('WebKitWebDriver'),
  async open(driverPath, url) {
    const port = await findFreePort();
    // In a process group of its own, so that the display and the browser end with it.
    const driver = spawn('xvfb-run', ['--auto-servernum', driverPath, '--host=127.0.0.1', `--port=${port}`], {
      detached: true,
      stdio: 'ignore',
    });
    const close = () => {
      process.off('exit', close);
      process.kill(-Number(driver.pid));
    };
    process.on('exit', close);
    const send = async (path, body) => {
      const request = body && { method: 'POST', body: JSON.stringify(body) };
      const { value } = await (await fetch(`http://127.0.0.1:${port}${path}`, request)).json();
      if (value?.error) throw new Error(`WebDriver: ${value.error}: ${value.message}`);
      return value;
    };
    await until(() => send('/status').catch(() => false));
    const args = ['--automation', '--javascript-can-open-windows-automatically=true'];
    const alwaysMatch = { 'webkitgtk:browserOptions': { args } };
    const { sessionId, capabilities } = await send('/session', { capabilities: { alwaysMatch } });
    const session = `/session/${sessionId}`;
    await send(`${session}/timeouts`, { script: null });
    await send(`${session}/url`, { url });
    const script = 'runCase(arguments[0]).then(arguments[1])';
    return {
      version: `WebKitGTK ${capabilities.browserVersion}`,
      runCase: (testCase) => send(`${session}/execute/async`, { script, args: [testCase] }),
      close,
    };
  },
};
