// The releases' own contract and type tests, unchanged, against the current build.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { latestVersion, releasedVersions } from '../../scripts/released.js';
import { executeTool } from '../harness/helpers.js';
import { withRelease } from '../harness/release.js';

async function declareTests({ version, suite }) {
  const load = (file) => import(join(suite, 'test', file));

  test.each(['test/types/tsconfig.json', 'test/types/tsconfig.node.json', 'playground/tsconfig.json'])(
    '%s compiles',
    async (project) => {
      expect(await executeTool('tsc', ['--project', join(suite, project)])).toBe('');
    },
  );

  test('they run the current build', async () => {
    const [theirs, ours] = await Promise.all([load('harness/scope.js'), import('overlord-mediator')]);
    expect(theirs.createScope().createHub).toBe(ours.createHub);
  });

  // The latest release has all the scenarios of those before it.
  if (version !== latestVersion) return;
  const { listCases, scenarios } = await load('contract/index.js');
  const [{ platform }, { runScenario }] = await Promise.all(['harness/node-platform.js', 'harness/world.js'].map(load));
  for (const testCase of listCases(['worker'], [])) {
    test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
  }
}

describe.each(releasedVersions)('the tests of %s', (version) => withRelease(declareTests, version));
