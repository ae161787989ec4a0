import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { processEndpoint } from 'overlord-mediator/endpoints';
import { createPool } from 'overlord-mediator/pool';
import { describe, expect, onTestFinished, test } from 'vitest';
import { compileExamples } from '../harness/examples.js';
import { execute, runScript, testHub } from '../harness/helpers.js';
import { expectCode, until } from '../harness/scope.js';

const member = fileURLToPath(new URL('../fixtures/process-member.js', import.meta.url));

function start(options) {
  const child = fork(member, { execArgv: [], ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function join(options) {
  const hub = testHub();
  const child = start(options);
  const endpoint = processEndpoint(child);
  await hub.attach(endpoint).ready;
  return { hub, child, endpoint, jobs: hub.getFacade('jobs', { mode: 'one' }) };
}

/** A process that has ended may stay listed on Linux, until whoever has inherited it takes note. */
function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

describe.each(['json', 'advanced'])('with the serialization %s', (serialization) => {
  test('a child is a worker, and values arrive as clones or fail with their path', async () => {
    const { hub, child, jobs } = await join({ serialization });
    expect(hub.contexts()[1].kind).toBe('worker');
    child.send({ of: 'the application' });
    const bytes = Uint8Array.from({ length: 100_000 }, (_, index) => index);
    const value = { bytes, text: '$é'.repeat(50_000), rest: [new Date(1), undefined, 2n, NaN] };
    const [arrived, part] = await jobs.echo([value, bytes.subarray(1, 9001)]);
    expect(arrived).toEqual(value);
    expect(new Uint8Array(part.buffer)).toEqual(bytes.slice(1, 9001));
    for (const refused of [new Blob([]), new URL('a:b')])
      await expectCode(jobs.echo({ refused }), 'NOT_CLONEABLE', 'args[0].refused');
  });

  test('a loss names the exit code, and follows the last messages', async () => {
    const { hub, jobs } = await join({ serialization });
    let heard = 0;
    hub.subscribe('farewell', () => void heard++);
    await expectCode(jobs.exit(7), 'CONTEXT_LOST', 'exited with code 7');
    expect(heard).toBe(1);
  });
});

test('terminate kills a busy child, resolves on its exit, and the loss names the signal', async () => {
  const { child, endpoint, jobs } = await join();
  const lost = expectCode(jobs.spin(), 'CONTEXT_LOST', 'SIGKILL');
  await endpoint.terminate();
  expect(child.signalCode).toBe('SIGKILL');
  await lost;
  await endpoint.terminate();
  await expectCode(testHub().attach(processEndpoint(child)).ready, 'CONNECT_FAILED', 'SIGKILL');
});

test('a child that closes its channel and lives on is lost', async () => {
  const { child, jobs } = await join();
  await expectCode(jobs.disconnect(), 'CONTEXT_LOST', 'closed its IPC channel');
  expect(child.exitCode).toBe(null);
});

test('a child that cannot be started is CONNECT_FAILED, with the cause', async () => {
  const endpoint = processEndpoint(fork(member, { execPath: `${member}.missing` }));
  const { cause } = await expectCode(testHub().attach(endpoint).ready, 'CONNECT_FAILED', 'could not be started');
  expect(cause.code).toBe('ENOENT');
  await endpoint.terminate();
});

test('attach of a ChildProcess names processEndpoint, which needs an IPC channel', async () => {
  await expectCode(() => testHub().attach(start()), 'INVALID_ARGUMENT', 'processEndpoint');
  await expectCode(() => processEndpoint({}), 'INVALID_ARGUMENT', 'what fork returns');
  const withoutChannel = spawn(process.execPath, ['--version'], { stdio: 'ignore' });
  await expectCode(() => processEndpoint(withoutChannel), 'INVALID_ARGUMENT', 'IPC channel');
  await once(withoutChannel, 'exit');
});

test("a pool of processes survives a member's crash, and replaces one that is stuck", async () => {
  const hub = testHub();
  const pool = createPool(hub, 'jobs', () => processEndpoint(start()), { max: 1, killAfter: 10 });
  const jobs = hub.getFacade('jobs', { mode: 'one' });
  const pids = [await jobs.pid()];
  const [crash, queued] = [jobs.exit(1), jobs.pid()];
  await expectCode(crash, 'CONTEXT_LOST', 'exited with code 1');
  pids.push(await queued);
  await expectCode(hub.getFacade('jobs', { mode: 'one', timeout: 200 }).spin(), 'TIMEOUT');
  pids.push(await jobs.pid());
  expect(new Set(pids).size).toBe(3);
  pool.dispose();
  await pool.closed;
  expect(pids.filter(isRunning)).toEqual([]);
});

const imports = `
  import { fork } from 'node:child_process';
  import cluster from 'node:cluster';
  import { createHub } from 'overlord-mediator';
  import { processEndpoint } from 'overlord-mediator/endpoints';
  import { createPool } from 'overlord-mediator/pool';
  const member = ${JSON.stringify(member)};
  const hub = createHub();`;

test.each([
  ['fork', 'fork(member, { execArgv: [] })'],
  ['cluster', '(cluster.setupPrimary({ exec: member, execArgv: [] }), cluster.fork())'],
])('an idle pool by %s lets its parent end, which kills even a member that is stuck', async (_, spawnMember) => {
  const pid = await runScript(`${imports}
    createPool(hub, 'jobs', () => processEndpoint(${spawnMember}), { max: 1, killAfter: Infinity });
    console.log(String(await hub.getFacade('jobs', { mode: 'one' }).pid()));
    await hub.getFacade('jobs', { mode: 'one', timeout: 100 }).spin().catch(() => {});`);
  expect(pid).toMatch(/^\d+$/);
  await until(() => !isRunning(Number(pid)));
});

test('a child whose parent has gone sees disconnect, and ends', async () => {
  const output = await runScript(`${imports}
    hub.attach(processEndpoint(fork(member, ['--tell-of-disconnect'], { execArgv: [] })));
    await hub.getFacade('jobs', { mode: 'one' }).pid();
    process.exit();`);
  expect(output).toBe('disconnect');
});

test("the manual's first two files work", async () => {
  const { folder, remove } = compileExamples('docs/endpoints.md');
  onTestFinished(remove);
  expect(await execute(process.execPath, ['parent.js'], folder)).toBe('42');
});
