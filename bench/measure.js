export function verify(holds) {
  if (!holds) throw new Error('A wrong answer');
}

export const times = (count, work) => Array.from({ length: count }, (_, index) => work(index));

/** The entries of `contenders` that `only` names, or all of them without it. */
export function chooseContenders(contenders, only) {
  return Object.entries(contenders).filter(([name]) => !only || only.includes(name));
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const warmUpRounds = 2;

/** Long enough that a contender mostly collects its own garbage, and not that of the one before it. */
const shortestSample = 200;
const rest = 50;

/** Microseconds for each operation, over as many goes as fill a sample. `work` resolves with how many it did. */
export async function timeEach(work) {
  const startedAt = performance.now();
  let operations = 0;
  while (performance.now() - startedAt < shortestSample) operations += await work();
  return ((performance.now() - startedAt) * 1000) / operations;
}

/** The same for a single go, after a rest in which the threads go idle and the caches cold. */
export async function timeOnce(work) {
  await new Promise((resolve) => setTimeout(resolve, rest));
  const startedAt = performance.now();
  const operations = await work();
  return ((performance.now() - startedAt) * 1000) / operations;
}

/** The median of each named sampler. They take turns, and in a new order each round, so noise and the garbage of others hit all alike. */
export async function interleave(samplers, rounds) {
  const named = Object.entries(samplers).map(([name, sample]) => ({ name, sample, samples: [] }));
  const entries = [...named];
  for (let round = -warmUpRounds; round < rounds; round++) {
    for (const { sample, samples } of entries) {
      const value = await sample();
      if (round >= 0) samples.push(value);
    }
    const order = new Map(entries.map((entry) => [entry, Math.random()]));
    entries.sort((a, b) => order.get(a) - order.get(b));
  }
  return Object.fromEntries(named.map(({ name, samples }) => [name, median(samples)]));
}
