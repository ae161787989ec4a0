import { expect, test } from 'vitest';
import { scenarios } from '../contract/index.js';
import { listMixedInNode } from '../contract/matrix.js';
import { loadReleased } from '../harness/builds.js';
import { createPlatform } from '../harness/node-platform.js';
import { withRelease } from '../harness/release.js';
import { runScenario } from '../harness/world.js';

/** The harness takes a context's word for its build. A stack shows whose code has really run. */
function testBuilds(release, side, platform) {
  test(`only the ${side} has ${release.version}`, () => {
    const work = async (world) => {
      const hub = world.page();
      const contexts = { hub, spoke: await world.spoke(hub), tab: await world.tab('other') };
      contexts.parent = await world.parent(hub);
      for (const [name, context] of Object.entries(contexts)) {
        const stack = await context.run(
          async ({ failureOf, mediator }) => (await failureOf(() => mediator.emit())).stack,
        );
        expect(stack.includes(release.dist), name).toBe(name === side);
      }
    };
    return runScenario({ work }, { transport: 'worker', released: side }, platform);
  });
}

/** The contract suite with a release on each of these sides in turn. Files that call this run side by side. */
export function testMixed(version, ...sides) {
  return withRelease(async (release) => {
    const dist = release.url('.');
    await loadReleased(dist, ...(sides.includes('parent') ? ['nested'] : []));
    const platform = createPlatform(dist);
    for (const side of sides) {
      testBuilds(release, side, platform);
      for (const testCase of listMixedInNode(version, side)) {
        test(testCase.title, () => runScenario(scenarios[testCase.index], testCase, platform));
      }
    }
  }, version);
}
