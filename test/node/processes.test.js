// Hubs in separate Node processes, joined by `portableChannels`.
import { fork } from 'node:child_process';
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { expect, test } from 'vitest';
import { Sequencer } from '../../src/bridges/broadcast-channel/sequencer.js';
import { listPortableCases, scenarios } from '../contract/index.js';
import { controlAgent } from '../harness/agent.js';
import { runScript } from '../harness/helpers.js';
import { expectCode, until } from '../harness/scope.js';
import { runScenario } from '../harness/world.js';

const childProcess = {
  launch(onReport) {
    const child = fork(new URL('../harness/process-agent.js', import.meta.url), {
      serialization: 'advanced',
      execArgv: [],
    });
    const port = { postMessage: (message) => child.send(message) };
    child.on('message', (data) => port.onmessage({ data }));
    return { run: controlAgent(port, onReport), kill: () => child.kill('SIGKILL') };
  },
};
const platform = { transports: {}, tab: childProcess, buses: { node: portableChannels({ type: 'node' }) } };
const betweenProcesses = (work) => () => runScenario({ work }, { direction: 'tab to tab', bus: 'node' }, platform);

for (const testCase of listPortableCases('node'))
  test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));

test(
  'typed arrays keep their own buffer, and what only the platform can clone is refused without harm',
  betweenProcesses(async ({ page: { hub }, serve }) => {
    await serve(({ mediator }) => void mediator.respond('echo', (value) => value));
    const echo = (value) => hub.request('echo', value, { timeout: 10_000 });
    const key = await crypto.subtle.generateKey({ name: 'HMAC', hash: 'SHA-256' }, true, ['sign']);
    for (const part of [new Blob(['a']), key, new SharedArrayBuffer(4), new Uint8Array(new SharedArrayBuffer(4))]) {
      await expectCode(echo({ part }), 'NOT_CLONEABLE', 'args[0].part');
    }
    const view = await echo(new Uint16Array([1, 2, 3]).subarray(1));
    expect([view.byteOffset, [...new Uint16Array(view.buffer)]]).toEqual([2, [1, 2, 3]]);
  }),
);

test(
  'a killed process ends its calls, and its role passes on',
  betweenProcesses(async ({ page, callee, serve }) => {
    await serve(
      ({ mediator, tabs, hang }) => tabs.lead('role', () => void mediator.respond('hang', () => hang())).ready,
    );
    const role = page.scope.tabs.lead('role', () => {});
    const lost = expectCode(page.hub.request('hang', 0, { timeout: 20_000 }), 'CONTEXT_LOST', 'heartbeats');
    await callee.expectLog('started');
    await callee.kill();
    await Promise.all([lost, role.ready]);
  }),
);

test('a process ends by itself after close', async () => {
  const output = await runScript(`
    import { createHub } from 'overlord-mediator';
    import { portableChannels } from 'overlord-mediator/broadcast-channel';
    import { joinTabs } from 'overlord-mediator/tabs';
    const hubs = [createHub(), createHub()];
    hubs[0].respond('ping', () => 'pong');
    await Promise.all(hubs.map((hub) => joinTabs(hub, { channel: 'exit' + process.pid, share: 'all', openChannel: portableChannels() }).ready));
    console.log(await hubs[1].request('ping'));
    for (const hub of hubs) hub.close();`);
  expect(output).toBe('pong');
});

test('envelopes are put in order for each sender, and a lost one is given up', async () => {
  const delivered = [];
  const sequencer = new Sequencer((message) => delivered.push(message));
  for (const [sender, number] of [
    ['a', 1],
    ['b', 8],
    ['a', 0],
    ['b', 7],
    ['a', 0],
    ['a', 2],
  ])
    sequencer.add(sender, number, [sender + number]);
  expect(delivered).toEqual(['a0', 'a1', 'a2']);
  await until(() => delivered.length === 5);
  expect(delivered.slice(3)).toEqual(['b7', 'b8']);
});
