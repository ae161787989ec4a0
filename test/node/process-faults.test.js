// What `portableChannels` does when processes are stopped or killed, and their temporary folder is tampered with.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../../scripts/run.js';
import { withRelease } from '../harness/release.js';

const currentBuild = join(root, 'dist');
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** Processes that share a temporary folder of their own. */
function createMachine() {
  const temporary = mkdtempSync(join(tmpdir(), 'faults-'));
  const channels = join(temporary, 'pubkey.bc');
  const running = [];
  onTestFinished(async () => {
    await Promise.all(running.map((member) => member.signal('SIGKILL') && member.ended));
    rmSync(temporary, { recursive: true, force: true });
  });

  async function start(name, build = currentBuild, folder = temporary) {
    const child = fork(join(root, 'test/fixtures/portable-process.js'), [name, build], {
      env: { ...process.env, TMPDIR: folder },
      execArgv: [],
      serialization: 'advanced',
      silent: true,
    });
    const waiting = new Map();
    const answerTo = (id) => new Promise((resolve) => waiting.set(id, resolve));
    const member = {
      output: '',
      ended: once(child, 'exit').then(([code]) => code),
      signal: (signal) => child.kill(signal),
      ask(command, ...args) {
        const id = waiting.size;
        child.send({ id, command, args });
        return answerTo(id);
      },
      end(command) {
        void member.ask(command);
        return member.ended;
      },
    };
    running.push(member);
    child.on('message', ({ id, result }) => waiting.get(id)(result));
    child.stderr.on('data', (text) => (member.output += text));
    await Promise.race([answerTo('started'), member.ended]);
    return member;
  }

  return {
    temporary,
    channels,
    start,
    startAll: (names) => Promise.all(names.map((name) => start(name))),
    folders: () => readdirSync(channels).map((name) => join(channels, name)),
  };
}

async function expectTogether(members, names) {
  for (const member of members) await eventually(() => member.ask('names')).toEqual(names);
}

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

await withRelease((release) => {
  test.each(['first', 'last'])(
    'a process of the released build joins, starting %s',
    async (order) => {
      const machine = createMachine();
      const members = {};
      for (const name of order === 'first' ? ['released', 'current'] : ['current', 'released']) {
        members[name] = await machine.start(name, name === 'released' ? release.dist : currentBuild);
        await members[name].ask('ready');
      }
      await expectTogether(Object.values(members), ['current', 'released']);
      const value = { when: new Date(0), bytes: new Uint8Array(200_000).fill(124), text: 'a|b' };
      for (const member of Object.values(members)) expect(await member.ask('echo', value)).toEqual([value, value]);
      expect(await members.released.end('close')).toBe(0);
      await eventually(() => members.current.ask('departures')).toEqual(['released']);
      expect([await members.current.end('close'), machine.folders()]).toEqual([0, []]);
    },
    60_000,
  );

  test.each([
    ['expired', (path) => rmSync(path)],
    ['half written', (path) => writeFileSync(path, '{"uuid":')],
    ['not messages', (path) => writeFileSync(path, '{"data":{"type":"unknown"}}')],
  ])(
    'files of the released build that are %s are lost messages, and the two recover',
    async (_, damage) => {
      const machine = createMachine();
      const released = await machine.start('released', release.dist);
      await released.ask('ready');
      const current = await machine.start('current');
      await expectTogether([released, current], ['current', 'released']);
      current.signal('SIGSTOP');
      expect(await released.ask('names')).toEqual(['released']);
      released.signal('SIGSTOP');
      for (const folder of machine.folders()) {
        // Those that the released build has written itself. It would not survive the loss of others.
        const written = readdirSync(join(folder, 'msgs')).filter((name) => !name.includes('_-'));
        for (const name of written) damage(join(folder, 'msgs', name));
      }
      for (const member of [current, released]) member.signal('SIGCONT');
      await expectTogether([released, current], ['current', 'released']);
      expect([await current.end('close'), current.output]).toEqual([0, '']);
    },
    60_000,
  );
});
