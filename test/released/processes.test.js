// Processes of a release and of the current build on one portable channel.
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { releasedVersions } from '../../scripts/released.js';
import { createMachine, currentBuild, eventually, expectTogether } from '../harness/machine.js';
import { withRelease } from '../harness/release.js';

function testJoining(release) {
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
}

describe.each(releasedVersions)('with %s', (version) => withRelease(testJoining, version));

// Only this release sends its messages as files.
await withRelease((release) => {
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
}, '0.1.0');
