import { expect, test } from 'vitest';
import { listMixedCases, scenarios } from '../contract/index.js';
import { loadReleased } from '../harness/builds.js';
import { createPlatform } from '../harness/node-platform.js';
import { withRelease } from '../harness/release.js';
import { runScenario } from '../harness/world.js';

/** The contract suite with the released build on one side. Each side has a file, so that they run side by side. */
export function testMixed(side) {
  return withRelease(async (release) => {
    const dist = release.url('.');
    await loadReleased(dist);
    const platform = createPlatform(dist);

    test(`only the ${side} has the released build`, () => {
      const work = async (world) => {
        const hub = world.page();
        const contexts = { hub, spoke: await world.spoke(hub), tab: await world.tab('other') };
        for (const [name, context] of Object.entries(contexts)) {
          const stack = await context.run(
            async ({ failureOf, mediator }) => (await failureOf(() => mediator.emit())).stack,
          );
          expect(stack.includes(release.dist), name).toBe(name === side);
        }
      };
      return runScenario({ work }, { transport: 'worker', released: side }, platform);
    });

    for (const testCase of listMixedCases(side, 'worker')) {
      test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
    }
  });
}
