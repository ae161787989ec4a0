import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { execute, executeTool } from './harness/helpers.js';
import { commit, install, pack } from './harness/packaging.js';
import { chooseCases } from './harness/suite.js';

const timeout = 300_000;

function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'overlord-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

const program = (load) => `(async () => {
  const { connect, createHub } = ${load('overlord-mediator')};
  const { joinTabs } = ${load('overlord-mediator/tabs')};
  const { sharedState } = ${load('overlord-mediator/state')};
  const { inProcessWorker } = ${load('overlord-mediator/testing')};
  const others = [${load('overlord-mediator/classic')}.Overlord, ${load('overlord-mediator/inspector')}.mountInspector,
    ${load('overlord-mediator/nested')}.attachChild, ${load('overlord-mediator/service-worker')}.attachClients,
    ${load('overlord-mediator/pool')}.createPool, ${load('overlord-mediator/broadcast-channel')}.portableChannels,
    ${load('overlord-mediator/light')}.connect, ${load('overlord-mediator/validation')}.validate,
    ${load('overlord-mediator/endpoints')}.processEndpoint, ${load('overlord-mediator/extension')}.attachExtension];
  const { port1, port2 } = new MessageChannel();
  const hub = createHub();
  await joinTabs(hub, { share: 'all' }).ready;
  connect({ to: port2 }).register('math', { double: (number) => number * 2 });
  await hub.attach(port1).ready;
  await hub.attach(inProcessWorker((to) => sharedState(connect({ to }), 'number', 0).set(21))).ready;
  const number = sharedState(hub, 'number', 0);
  await number.ready;
  console.log(await hub.getFacade('math').double(number.get()), others.every(Boolean));
  port1.close();
})()`;

// Installing from git installs the tools and builds again, which takes a minute.
test.each(chooseCases({ core: [['npm pack', pack]], rest: [['a git URL', commit]] }))(
  'installed from %s, the package runs by import and by require',
  async (_, publish) => {
    const folder = temporaryFolder();
    const application = await install(folder, await publish(folder));
    const run = (type, source) =>
      execute(process.execPath, ['--no-warnings', `--input-type=${type}`, '--eval', source], application);
    expect(
      await run(
        'module',
        program((name) => `(await import('${name}'))`),
      ),
    ).toBe('[ 42 ] true');
    expect(
      await run(
        'commonjs',
        program((name) => `require('${name}')`),
      ),
    ).toBe('[ 42 ] true');
  },
  timeout,
);

test(
  'publint and attw accept the package',
  async () => {
    const tarball = await pack(temporaryFolder());
    expect(await executeTool('publint', ['--strict', tarball])).toContain('All good');
    // Its configuration leaves out one rule, which predates Node's `require` of ES modules.
    expect(await executeTool('attw', [tarball])).toContain('No problems found');
  },
  timeout,
);
