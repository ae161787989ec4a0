// A rule that cannot fail protects nothing, so each is shown a fault that it must find.
import { expect, test } from 'vitest';
import { loadBuild } from './builds.js';
import { plantedFaults } from './planted-faults.js';
import { ruleNames } from './rules/index.js';
import { runPlan } from './run.js';

const build = await loadBuild('current');

/** Gives a build that has the fault in every thread. */
function plant({ platform, library, mediator }) {
  return (globals) => {
    const original = build.libraryFor()({ ...globals, ...platform?.(globals) });
    // Methods are replaced in place, because plug-ins know a mediator by its identity.
    const breakMediator = (made) => Object.assign(made, mediator?.({ ...made }, globals));
    return {
      ...original,
      createHub: (options) => breakMediator(original.createHub(options)),
      connect: (options) => breakMediator(original.connect(options)),
      ...library?.(original, globals),
    };
  };
}

test('every rule has a planted fault', () => {
  expect(Object.keys(plantedFaults).toSorted()).toEqual(ruleNames.toSorted());
});

for (const [rule, { fault, steps, hasLocks = true, ...changes }] of Object.entries(plantedFaults)) {
  test(`"${rule}" is broken when ${fault}, and not otherwise`, async () => {
    const plan = { opening: [], steps, startsCold: false, hasLocks, latency: 1, seed: 1 };
    const sound = await runPlan(plan, () => plant({}));
    const faulty = await runPlan(plan, () => plant(changes));
    expect(sound.violations).toEqual([]);
    const broken = faulty.violations.map((violation) => violation.rule);
    expect(broken, JSON.stringify(faulty.violations)).toContain(rule);
    // A fault that merely crashed the run would say nothing about the rule.
    expect(broken.includes('no crash')).toBe(rule === 'no crash');
  });
}
