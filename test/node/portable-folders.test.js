// Where processes meet when the temporary folder is long, or is shared with other users.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../../scripts/run.js';

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const [alice, bob] = [60_001, 4_000_000_000];

/** A temporary folder that is open to all users, and whose path has the 60 bytes that the guide allows on Linux. */
function createMachine() {
  const temporary = mkdtempSync('/tmp/portable-'.padEnd(process.platform === 'linux' ? 54 : 50, 'x'));
  chmodSync(temporary, 0o1777);
  const stops = [];
  onTestFinished(async () => {
    await Promise.all(stops.map((stop) => stop('SIGKILL')));
    rmSync(temporary, { recursive: true });
  });

  async function start(name, user = '') {
    const env = { ...process.env, TMPDIR: temporary };
    const child = fork(join(root, 'test/fixtures/portable-user.js'), [name, user], { env, execArgv: [], silent: true });
    const exited = once(child, 'exit');
    const member = {
      errors: '',
      names: () => (child.send('names'), once(child, 'message').then(([names]) => names)),
      stop: (signal) => (signal ? child.kill(signal) : child.send('exit'), exited),
    };
    stops.push(member.stop);
    child.stderr.on('data', (text) => (member.errors += text));
    await Promise.race([once(child, 'message'), exited.then(() => Promise.reject(new Error(member.errors)))]);
    return member;
  }

  /** Starts two processes of one user, and waits until they have met each other and nobody else. */
  async function startPair(name, user) {
    const pair = await Promise.all([start(`${name} 1`, user), start(`${name} 2`, user)]);
    for (const member of pair) await eventually(member.names).toEqual([`${name} 1`, `${name} 2`]);
    expect(pair.map(({ errors }) => errors)).toEqual(['', '']);
    return pair;
  }
  return { temporary, start, startPair };
}

test.skipIf(process.platform === 'win32')('processes meet in a temporary folder of the longest path', async () => {
  await createMachine().startPair('own');
});

// Only root can act as other users.
describe.runIf(process.getuid?.() === 0)('processes of one user meet', () => {
  test.each([
    ['is still running', () => {}],
    ['has exited', (member) => member.stop()],
    ['was killed', (member) => member.stop('SIGKILL')],
  ])('though another user was there first, and %s', async (_, end) => {
    const { temporary, startPair } = createMachine();
    await Promise.all((await startPair('alice', alice)).map(end));
    await Promise.all((await startPair('bob', bob)).map((member) => member.stop()));
    const ownRoot = join(temporary, `overlord-${bob}`);
    expect([statSync(ownRoot).mode & 0o777, readdirSync(ownRoot)]).toEqual([0o700, []]);
  });

  test("and root stays out of another user's channel", async () => {
    const { startPair } = createMachine();
    const [first] = await startPair('alice', alice);
    await startPair('root');
    expect(await first.names()).toEqual(['alice 1', 'alice 2']);
  });

  test("when the other user's folder is cleaned away between their starts", async () => {
    const { temporary, start, startPair } = createMachine();
    await Promise.all((await startPair('alice', alice)).map((member) => member.stop()));
    await startPair('bob', bob);
    rmSync(join(temporary, 'pubkey.bc'), { recursive: true });
    await eventually((await start('bob 3', bob)).names).toEqual(['bob 1', 'bob 2', 'bob 3']);
  });

  test('in no folder that another user has put in the place of their own', async () => {
    const { temporary, start } = createMachine();
    const folders = ['pubkey.bc', `overlord-${bob}`].map((name) => join(temporary, name));
    for (const folder of folders) {
      mkdirSync(folder);
      chownSync(folder, alice, alice);
    }
    chmodSync(folders[1], 0o777);
    const member = await start('bob', bob);
    await eventually(() => member.errors).toContain('belongs to another user; set another TMPDIR');
    expect(readdirSync(folders[1])).toEqual([]);
  });
});
