// The manual's recipe for NATS, against a real server on loopback. Each hub has a connection of its own, as a process
// would. `NATS_PATH` names the server's program.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { createHub } from 'overlord-mediator';
import { joinTabs } from 'overlord-mediator/tabs';
import { importExample } from '../harness/examples.js';
import { expectCode, never, until } from '../harness/scope.js';

const { natsChannels } = await importExample('docs/endpoints.md', 'nats.ts');

/** With the port -1 the server picks a free one, and logs it. */
async function startServer(context, port = -1) {
  const server = spawn(process.env.NATS_PATH, ['--addr', '127.0.0.1', '--port', `${port}`]);
  context.after(() => server.kill());
  const exited = once(server, 'exit');
  for await (const line of createInterface({ input: server.stderr })) {
    const found = /client connections on 127\.0\.0\.1:(\d+)/.exec(line);
    if (found) return { port: Number(found[1]), crash: () => server.kill('SIGKILL') && exited };
  }
  throw new Error('nats-server ended before it listened');
}

async function startHubs(context, port, count) {
  const start = async (_, index) => {
    const { connection, openChannel } = await natsChannels(`127.0.0.1:${port}`);
    const hub = createHub({ name: `hub-${index}` });
    hub.register('node', { index: () => index, echo: (value) => value, hang: never });
    const tabs = joinTabs(hub, { share: 'all', openChannel });
    context.after(() => hub.close() ?? connection.close());
    return { hub, tabs, connection };
  };
  const nodes = await Promise.all(Array.from({ length: count }, start));
  await haveMet(nodes);
  return nodes;
}

const haveMet = (nodes) => until(() => nodes.every(({ hub }) => hub.contexts().length === nodes.length));

await test('calls carry clones, and one that is too large for the server fails alone', async (context) => {
  const [{ hub }] = await startHubs(context, (await startServer(context)).port, 2);
  const far = hub.getFacade('node', { mode: 'one', to: 'hub-1' });
  const value = new Map([[new Date(1), new Float64Array([NaN, 2])]]);
  await expectCode(far.echo(new Uint8Array(2 ** 21)), 'NOT_CLONEABLE');
  deepEqual(await far.echo(value), value);
});

await test('in an outage calls settle and each hub leads, and after a restart one leads again', async (context) => {
  const server = await startServer(context);
  const nodes = await startHubs(context, server.port, 3);
  let leaders = 0;
  for (const { tabs } of nodes) {
    tabs.lead('role', (signal) => {
      leaders++;
      signal.addEventListener('abort', () => leaders--);
    });
  }
  await until(() => leaders === 1);
  const [{ hub }] = nodes;
  const lost = expectCode(hub.getFacade('node', { mode: 'one', to: 'hub-1', timeout: 60_000 }).hang(), 'CONTEXT_LOST');
  await server.crash();
  const crashedAt = performance.now();
  await lost;
  await until(() => leaders === 3);
  context.diagnostic(`All led ${Math.round(performance.now() - crashedAt)} ms after the crash`);
  await startServer(context, server.port);
  const restartedAt = performance.now();
  await haveMet(nodes);
  await until(() => leaders === 1);
  context.diagnostic(`One led ${Math.round(performance.now() - restartedAt)} ms after the restart`);
  await until(async () => (await hub.getFacade('node').index()).length === 3);
});

await test('thirty hubs all meet', async (context) => {
  const nodes = await startHubs(context, (await startServer(context)).port, 30);
  await until(async () => (await nodes[0].hub.getFacade('node').index()).length === 30);
  const received = () => nodes.reduce((sum, { connection }) => sum + connection.stats().inMsgs, 0);
  const before = received();
  await new Promise((resolve) => setTimeout(resolve, 5000));
  context.diagnostic(`While idle, the server delivered ${Math.round((received() - before) / 5)} messages a second`);
  ok(nodes.every(({ hub }) => hub.contexts().length === 30));
  equal(new Set(await nodes[29].hub.getFacade('node').index()).size, 30);
});
