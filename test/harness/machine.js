// Processes that join one another through `portableChannels`, and that a test can stop and kill.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { root } from '../../scripts/run.js';

export const currentBuild = join(root, 'dist');
export const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** Processes that share a temporary folder of their own. */
export function createMachine() {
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

/** None of the members is stopped, so their calls get the time that a busy machine may need. */
export async function expectTogether(members, names) {
  for (const member of members) await eventually(() => member.ask('names', 8000)).toEqual(names);
}
