// The release's own contract and type tests, unchanged, against the current build.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute } from '../harness/helpers.js';
import { withRelease } from '../harness/release.js';

await withRelease(async ({ suite }) => {
  test.each(['test/types/tsconfig.json', 'test/types/tsconfig.node.json', 'playground/tsconfig.json'])(
    '%s compiles',
    async (project) => {
      expect(await execute('npx', ['tsc', '--project', join(suite, project)])).toBe('');
    },
  );

  test('they run the current build', async () => {
    const [theirs, ours] = await Promise.all([
      import(join(suite, 'test/harness/scope.js')),
      import('overlord-mediator'),
    ]);
    expect(theirs.createScope().createHub).toBe(ours.createHub);
  });

  await import(join(suite, 'test/contract.test.js'));
});
