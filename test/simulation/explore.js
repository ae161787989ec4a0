// Runs many plans, and shrinks the first that breaks a rule.
import fc from 'fast-check';
import { plans } from './plan.js';
import { runPlan } from './run.js';

/**
 * Resolves with the `counts` of what was done, and with a `failure` if there was one: `{ rule, plan }`. The same options
 * give the same result. `rules` narrows what is asked, and the other options are those of `plans`.
 */
export async function explore(build, { seed, runs, rules = build.rules, ...planOptions }) {
  const counts = { runs: 0, operations: 0, faults: 0, lightSpokes: 0 };
  let rule;
  const property = fc.asyncProperty(plans(planOptions), async (plan) => {
    const history = await runPlan(plan, build.libraryFor);
    // Shrinking keeps to the rule that broke first, so that it does not wander off to another fault.
    if (rule) return !history.violations.some((violation) => violation.rule === rule);
    counts.runs++;
    counts.operations += history.counts.operations;
    counts.faults += history.counts.faults;
    counts.lightSpokes += history.counts.lightSpokes;
    rule = history.violations.find((violation) => rules.includes(violation.rule))?.rule;
    return !rule;
  });
  const { counterexample, errorInstance } = await fc.check(property, { seed, numRuns: runs, unbiased: true });
  if (counterexample && !rule) throw errorInstance;
  return { counts, failure: counterexample ? { rule, plan: counterexample[0] } : undefined };
}

/** Plays a plan again, and tells all that happened in it. */
export async function explain(build, plan) {
  const lines = [];
  const { violations } = await runPlan(plan, build.libraryFor, (line) => lines.push(line));
  return [
    ...lines,
    ...violations
      .filter(({ rule }) => build.rules.includes(rule))
      .map(({ rule, message }) => `Broke "${rule}": ${message}`),
    `Replay: BUILD=${build.name} PLAN='${JSON.stringify(plan)}' npm run simulate`,
  ].join('\n');
}
