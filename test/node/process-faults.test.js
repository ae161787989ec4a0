// What `portableChannels` does when processes are stopped or killed, and their temporary folder is tampered with.
import { mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createMachine, currentBuild, eventually, expectTogether } from '../harness/machine.js';

test('six processes that start together all meet, and leave nothing behind', async () => {
  const machine = createMachine();
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const members = await machine.startAll(names);
  await expectTogether(members, names);
  expect(await Promise.all(members.map((member) => member.end('close')))).toEqual([0, 0, 0, 0, 0, 0]);
  expect([machine.folders(), members.map(({ output }) => output).join('')]).toEqual([[], '']);
});

test('a stopped process holds up no other, and comes back', async () => {
  const [a, b, stopped] = await createMachine().startAll(['a', 'b', 'stopped']);
  await expectTogether([a, b, stopped], ['a', 'b', 'stopped']);
  stopped.signal('SIGSTOP');
  await a.ask('flood', 20, 100_000);
  for (const member of [a, b]) await eventually(() => member.ask('departures')).toEqual(['stopped']);
  await expectTogether([a, b], ['a', 'b']);
  stopped.signal('SIGCONT');
  await expectTogether([a, b, stopped], ['a', 'b', 'stopped']);
  expect([...(await a.ask('departures')), ...(await b.ask('departures'))]).toEqual(['stopped', 'stopped']);
});

test('cleaning the temporary folder parts nobody, and a newcomer still finds them', async () => {
  const machine = createMachine();
  const [a, b] = await machine.startAll(['a', 'b']);
  await expectTogether([a, b], ['a', 'b']);
  for (const member of [a, b]) member.signal('SIGSTOP');
  rmSync(machine.channels, { recursive: true });
  for (const member of [a, b]) member.signal('SIGCONT');
  expect(await a.ask('echo', 1)).toEqual([1, 1]);
  await expectTogether([a, b, await machine.start('c')], ['a', 'b', 'c']);
  expect(await a.ask('departures')).toEqual([]);
});

test('a folder that cannot be made is reported once, and used as soon as it can be', async () => {
  const machine = createMachine();
  writeFileSync(machine.channels, 'in the way');
  const [a, b] = await machine.startAll(['a', 'b']);
  await a.ask('ready');
  expect(await a.ask('names')).toEqual(['a']);
  rmSync(machine.channels);
  await expectTogether([a, b], ['a', 'b']);
  expect(a.output.match(/portableChannels: other processes cannot find this one/g)).toHaveLength(1);
});

test('a temporary folder that is too deep for a socket is named', async () => {
  const machine = createMachine();
  const member = await machine.start('a', currentBuild, join(machine.temporary, 'x'.repeat(80)));
  await member.end('ready');
  await eventually(() => member.output).toContain('set a shorter TMPDIR');
});

test("what killed processes leave is cleared away by the survivors or the next, but not another program's", async () => {
  const machine = createMachine();
  const [a, b, c] = await machine.startAll(['a', 'b', 'c']);
  await expectTogether([a, b, c], ['a', 'b', 'c']);
  for (const member of [b, c]) member.signal('SIGKILL');
  await eventually(() => machine.folders().map((folder) => readdirSync(join(folder, 'rdrs')).length)).toEqual([2]);

  const d = await machine.start('d');
  await expectTogether([a, d], ['a', 'd']);
  await Promise.all([a, d].map((member) => member.signal('SIGKILL') && member.ended));
  const foreign = join(machine.channels, 'Aforeign');
  mkdirSync(join(foreign, 'rdrs'), { recursive: true });
  const next = await machine.start('next');
  await eventually(() => machine.folders().length).toBe(2);
  await next.ask('ready');
  expect([await next.end('exit'), machine.folders()]).toEqual([0, [foreign]]);
});

test("the application's own unhandled rejection ends it as Node would", async () => {
  const member = await createMachine().start('a');
  await member.ask('ready');
  expect(await member.end('reject')).toBe(1);
  await eventually(() => member.output).toContain('the application failed');
});

test('a newcomer removes expired files, and is not troubled by half-written ones', async () => {
  const machine = createMachine();
  const a = await machine.start('a');
  await a.ask('ready');
  const messages = join(machine.folders()[0], 'msgs');
  const recent = `${Number.MAX_SAFE_INTEGER}_writer_recent.json`;
  for (const name of ['1_writer_old.json', recent]) writeFileSync(join(messages, name), '{"uuid":');
  utimesSync(join(messages, '1_writer_old.json'), 0, 0);
  await expectTogether([a, await machine.start('b')], ['a', 'b']);
  expect(readdirSync(messages)).toEqual([recent]);
});
