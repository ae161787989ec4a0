// Pools of two threads. Each contender gives `{ echo, work, stop }`, and takes `concurrency` jobs a thread at a time.
import { mapBuilds } from './builds.js';
import { burst, bursts, loop } from './calls.js';
import { chooseContenders, interleave, timeEach } from './measure.js';

export const threads = 2;

const longerJobs = { concurrency: 1, target: 1, run: ({ work }) => burst(work, 200) };

/**
 * `target` is the speed to reach, as a multiple of the fastest other pool. A thread's code is compiled in the course of
 * its first few thousand jobs. Rounds of 1 ms jobs hold too few to get past that, so `warmUpJobs` tiny ones go first.
 */
export const poolWorkloads = [
  { name: 'pool: tiny jobs, one at a time', concurrency: 1, target: 1, run: ({ echo }) => burst(echo, 2000) },
  { name: 'pool: tiny jobs, each awaited', concurrency: 1, target: 1, run: ({ echo }) => loop(echo, 100) },
  { name: 'pool: tiny jobs, 32 at a time', concurrency: 32, target: 4, run: ({ echo }) => burst(echo, 2000) },
  { name: 'pool: jobs of 1 ms, warm threads', ...longerJobs, warmUpJobs: 40_000 },
  { name: 'pool: jobs of 1 ms, new threads', ...longerJobs },
];

async function openOurPool(build, spawn, concurrency) {
  const hub = build.createHub();
  const pool = build.createPool(hub, 'jobs', spawn, { min: threads, max: threads, concurrency });
  await pool.ready;
  const { echo, work } = hub.getFacade('jobs', { mode: 'one' });
  return { echo: (value) => echo(value), work: (value) => work(value), stop: () => hub.close() ?? pool.closed };
}

/** A contender for each build. `spawn(name)` starts a thread that serves the jobs with the build of that name. */
export function listOurPools(spawn) {
  return mapBuilds((build, name) => (concurrency) => openOurPool(build, () => spawn(name), concurrency));
}

/** It has no setting for `concurrency`. */
export function openWorkerpool(workerpool, script) {
  const pool = workerpool.pool(script, { minWorkers: threads, maxWorkers: threads });
  return {
    echo: (value) => pool.exec('echo', [value]),
    work: (value) => pool.exec('work', [value]),
    stop: () => pool.terminate(),
  };
}

export async function measurePools({ concurrency, run, warmUpJobs = 0 }, contenders, rounds, only) {
  const pools = [];
  for (const [name, open] of chooseContenders(contenders, only)) pools.push([name, await open(concurrency)]);
  for (const [, { echo }] of pools) await bursts(echo, warmUpJobs, 2000);
  const medians = await interleave(
    Object.fromEntries(pools.map(([name, pool]) => [name, () => timeEach(() => run(pool))])),
    rounds,
  );
  for (const [, pool] of pools) await pool.stop();
  return medians;
}
