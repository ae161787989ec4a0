// The simulation can fail: it finds the known faults of the releases, and shrinks those of 0.1.0 to a few operations.
import { expect, test } from 'vitest';
import { withRelease } from '../harness/release.js';
import { loadBuild } from '../simulation/builds.js';
import { explain, explore } from '../simulation/explore.js';
import { direct } from '../simulation/mixes.js';

const plain = { ...direct, reaction: [undefined], once: [undefined] };

/** Each mix is narrowed to the fault's own operations, so that finding it takes a moment rather than a soak. */
const faults = {
  'retried calls run in reverse': {
    rule: 'waiting sends keep their order',
    weights: { register: 2, callOne: 4, cutOff: 2 },
    only: { ...plain, name: ['alpha'], retries: [1], timeout: [undefined], behaviour: ['takes 700 ms'] },
  },
  'a moving queue expires when its worker goes': {
    rule: 'a moving queue does not expire',
    weights: { register: 1, callOne: 4, dispose: 2, die: 1 },
    only: { ...plain, name: ['alpha'], concurrency: [1], timeout: [1000], times: [4], behaviour: ['takes 700 ms'] },
  },
  'a hub and its spoke end on different retained values': {
    rule: 'subscriptions end on the retained message',
    weights: { subscribe: 1, retain: 4 },
    only: { ...plain, name: ['state:theme'] },
  },
  'a burst in one tab outdates a later retained message of another': {
    rule: 'a clearly later retained message wins',
    weights: { burst: 2, retain: 4, cutOff: 2 },
    only: { name: ['state:theme'], lasts: [1500] },
    cast: ['a', 'b'],
  },
  'a subscriber in a joining hub changes what other tabs get': {
    rule: 'arguments arrive as they were sent',
    weights: { subscribe: 3, publish: 4, cutOff: 2 },
    only: { ...plain, name: ['news'], lasts: [0] },
    cast: ['a', 'a1', 'b'],
  },
  'an emit that ran while tabs were joining is NO_RECEIVER': {
    rule: 'NO_RECEIVER only if nothing ran',
    weights: { subscribe: 1, emit: 3, cutOff: 2, stall: 3 },
    only: { ...plain, lasts: [0, 6000] },
    cast: ['a', 'b'],
  },
  'the last messages of a thread that exits are lost': {
    rule: 'every receiver that is there gets it',
    weights: { subscribe: 1, publish: 6, die: 2 },
    only: { ...plain, name: ['news'], timeout: [undefined], isAbrupt: [false] },
  },
  'a break out of each leaves a stream open': {
    rule: 'all work is told to stop',
    weights: { register: 2, call: 4 },
    only: { ...plain, mode: ['each'], reads: [1], behaviour: ['streams'] },
  },
  'a stall makes an entry CONNECT_FAILED': {
    rule: "a connected spoke's entries are accepted",
    weights: { subscribe: 2, stall: 1 },
    only: plain,
  },
};

const step = (after, seat, ...actions) => ({ after, seat, actions });
const register = (behaviour = 'hangs until aborted') => ({ operation: 'register', name: 'alpha', behaviour });
const call = (more) => ({ operation: 'callOne', name: 'alpha', mode: 'one', method: 'run', times: 1, ...more });
const die = { operation: 'die', lasts: 6000 };

/** The faults of 0.2.0, by the rule that each breaks. A search for them takes too long for every run. */
const laterFaults = {
  'a retry restarts no deadline': [
    step(0, 'a', {
      operation: 'pool',
      name: 'alpha',
      min: 1,
      max: 1,
      crashesAfter: 100,
      behaviour: 'hangs until aborted',
    }),
    step(100, 'a', call({ retries: 20, timeout: 500, times: 2 })),
  ],
  'calls that are lost together come back in order': [
    step(0, 'a1', register()),
    step(100, 'a', call({ retries: 2 })),
    step(100, 'a2', register()),
    step(100, 'a', call({ retries: 2 })),
    step(100, 'a1', die),
    step(500, 'a2', die),
    step(0, 'a', register('returns')),
  ],
  'one loss costs one retry': [
    step(0, 'a1/c', register()),
    step(0, 'a1/d', register()),
    step(100, 'a', call({ retries: 1 })),
    step(100, 'a1', die),
  ],
  'NO_RECEIVER only if nothing ran': [step(0, 'a1', register('asks nobody')), step(100, 'a', call())],
};

await withRelease(async () => {
  const [released, mixed] = [await loadBuild('0.1.0'), await loadBuild('mixed')];

  for (const [name, { rule, cast = ['a', 'a1'], ...mix }] of Object.entries(faults)) {
    test(`it finds in 0.1.0 that ${name}`, { timeout: 120_000 }, async () => {
      const { failure } = await explore(released, { seed: 1, runs: 5000, rules: [rule], mix, cast, mostSteps: 8 });
      expect(failure?.rule).toBe(rule);
      expect(failure.plan.steps.length).toBeLessThan(10);
      expect(await explain(released, failure.plan)).toContain(`Broke "${rule}"`);
    });
  }

  const [later, current] = [await loadBuild('0.2.0'), await loadBuild('current')];
  test.for(Object.keys(laterFaults))('0.2.0 breaks "%s", and the current build does not', async (rule) => {
    const plan = { opening: [], steps: laterFaults[rule], hasLocks: true, latency: 1, seed: 1 };
    expect(await explain(later, plan)).toContain(`Broke "${rule}"`);
    expect(await explain(current, plan)).not.toContain('Broke');
  });

  test('worlds of all builds keep the rules that the releases kept', { timeout: 120_000 }, async () => {
    const seed = Number(process.env.SEED ?? 1);
    const { counts, failure } = await explore(mixed, { seed, runs: 150, mostSteps: 40 });
    if (failure) expect.fail(`SEED=${seed}\n${await explain(mixed, failure.plan)}`);
    expect(counts.faults).toBeGreaterThan(100);
  });
});
