// Waiting where it meets losses, withdrawals and receivers that send.
import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

const jobs = [1, 2, 3, 4];

const sends = {
  calls: ({ mediator, state }, numbers) => {
    const pool = mediator.getFacade('pool', { mode: 'one', retries: 1 });
    state.results = Promise.all(numbers.map((job) => pool.run(job)));
  },
  requests: ({ mediator, state }, numbers) => {
    state.results = Promise.all(numbers.map((job) => mediator.request('job', job, { retries: 1, timeout: 10_000 })));
  },
  'calls of two methods': ({ mediator, state }, numbers) => {
    const pool = mediator.getFacade('pool', { mode: 'one', retries: 1 });
    state.results = Promise.all(numbers.map((job) => (job % 2 ? pool.run(job) : pool.walk(job))));
  },
};

const holdJobs = ({ mediator, log, never }) => {
  const run = (job) => log.push(job) && never();
  mediator.register('pool', { run, walk: run });
  mediator.respond('job', run);
};
const doJobs = ({ mediator, log }) => {
  const run = (job) => log.push(job) && job;
  mediator.register('pool', { run, walk: run });
  mediator.respond('job', run);
};

for (const [what, send] of Object.entries(sends)) {
  for (const from of ['the hub', 'a spoke']) {
    scenario(
      `retried ${what} from ${from} keep their order when their receiver is cut off`,
      async (world) => {
        const page = world.page();
        const caller = from === 'the hub' ? page : await world.spoke(page);
        const first = await world.spoke(page, {}, holdJobs);
        await caller.run(send, jobs);
        await first.expectLog(...jobs);
        first.handle.dispose();
        await (await world.spoke(page, {}, doJobs)).expectLog(...jobs);
        expect(await caller.run(({ state }) => state.results)).to.deep.equal(jobs);
      },
      once,
    ).since('0.2.0', 'hub');
  }
}

scenario(
  'retried calls that come back from two receivers go ahead of the queue, in their first order',
  async (world) => {
    const page = world.page();
    const holdTwo = ({ mediator, log, never }) =>
      mediator.register('pool', { run: (job) => log.push(job) && never() }, { concurrency: 2 });
    const [a, b] = [await world.spoke(page, {}, holdTwo), await world.spoke(page, {}, holdTwo)];
    await page.run(sends.calls, [...jobs, 5, 6]);
    await Promise.all([a.expectLog(1, 3), b.expectLog(2, 4)]);
    a.handle.dispose();
    b.handle.dispose();
    await (await world.spoke(page, {}, doJobs)).expectLog(...jobs, 5, 6);
    await page.scope.state.results;
  },
  once,
).since('0.2.0', 'hub');

scenario(
  'calls that come back from a withdrawn receiver keep their order',
  async (world) => {
    const page = world.page();
    await world.spoke(page, {}, ({ mediator }) => {
      mediator.subscribe('withdraw', mediator.register('pool', { run: () => 'too late' }).dispose);
    });
    page.hub.emit('withdraw');
    await page.run(sends.calls, jobs);
    await (await world.spoke(page, {}, doJobs)).expectLog(...jobs);
    expect(await page.scope.state.results).to.deep.equal(jobs);
  },
  once,
).since('0.2.0', 'hub');

for (const where of ['hub', 'spoke']) {
  scenario(
    `a synchronous method in a ${where} queues its own successor 5,000 times`,
    async (world) => {
      const page = world.page();
      const context = where === 'hub' ? page : await world.spoke(page);
      await context.run(async ({ mediator, expect }) => {
        const chain = mediator.getFacade('chain', { mode: 'one' });
        const senders = [
          (number) => chain.step(number),
          (number) => mediator.request('step', number, { timeout: 9000 }),
        ];
        let send, steps;
        const step = (number) => {
          if (number < 5000) steps.push(send(number + 1));
          return number;
        };
        await mediator.register('chain', { step }, { concurrency: 1 }).ready;
        await mediator.respond('step', step, { concurrency: 1 }).ready;
        for (send of senders) {
          steps = [];
          let last = await send(1);
          for (const next of steps) expect(await next).to.equal(++last);
          expect(last).to.equal(5000);
          expect(await send(5000), 'the slot is free again').to.equal(5000);
        }
      });
    },
    once,
  )
    .tag(...(where === 'hub' ? ['no spoke'] : []))
    .since('0.2.0', where);
}

scenario(
  'a moving queue does not expire when its worker is replaced',
  async (world) => {
    const page = world.page();
    const serve = ({ mediator, sleep }) =>
      mediator.register('pool', { run: (job) => sleep(1300).then(() => job) }, { concurrency: 1 });
    const [first, second] = await Promise.all([world.spoke(page, {}, serve), world.spoke(page)]);
    const pool = page.hub.getFacade('pool', { mode: 'one', timeout: 2000, retries: 1 });
    const results = [1, 2, 3, 4, 5, 6].map((job) => pool.run(job).catch((error) => error.code));
    await results[0];
    await first.kill();
    await until(() => page.hub.contexts().length === 2);
    // Past the jobs' first deadline, with no receiver: only the move at 1,300 ms keeps them.
    await page.hub.waitFor('pool', { timeout: 850 }).catch(() => {});
    await second.run(doJobs);
    expect(await Promise.all(results)).to.deep.equal([1, 2, 3, 4, 5, 6]);
  },
  once,
).since('0.2.0', 'hub');
