import { expect } from 'chai';
import { expectCode, failureOf, until } from '../harness/scope.js';
import { once, pairScenario, scenario } from './scenario.js';

/** Jobs end when the test says so. */
const joinPool = ({ mediator, state, log }) => {
  const run = (job) => {
    log.push(job);
    return new Promise((resolve) => (state[job] = () => resolve(job)));
  };
  mediator.register('pool', { run }, { concurrency: 1 });
};
const finish = ({ state }, job) => state[job]();

async function pool(world) {
  const page = world.page();
  return [page, await world.spoke(page, { name: 'a' }, joinPool), await world.spoke(page, { name: 'b' }, joinPool)];
}

scenario('jobs wait in order and go to whoever is free', async (world) => {
  const [page, a, b] = await pool(world);
  const jobs = [1, 2, 3, 4].map((job) => page.hub.getFacade('pool', { mode: 'one' }).run(job));
  for (const seen of [[2], [2, 3], [2, 3, 4]]) {
    await b.expectLog(...seen);
    await b.run(finish, seen.at(-1));
  }
  await a.expectLog(1);
  await a.run(finish, 1);
  expect(await Promise.all(jobs)).to.deep.equal([1, 2, 3, 4]);
}).tag('old wire');

scenario("a dead worker's job moves only with retries", async (world) => {
  const [page, a, b] = await pool(world);
  const job = { number: 1 };
  const retried = page.hub.getFacade('pool', { mode: 'one', retries: 1 }).run(job);
  job.number = 'changed';
  const unretried = expectCode(
    page.hub.getFacade('pool', { mode: 'one' }).run(2),
    'CONTEXT_LOST',
    'pool.run',
    '"b"',
    'retries',
  );
  await Promise.all([a.expectLog({ number: 1 }), b.expectLog(2)]);
  await Promise.all([a.kill(), b.kill(), unretried]);
  const c = await world.spoke(page, {}, joinPool);
  await c.expectLog({ number: 1 });
  await c.run(finish, {});
  expect(await retried).to.deep.equal({ number: 1 });
});

pairScenario(
  'a slot is free when its method has finished, not when the caller gave up',
  async ({ caller, callee, serve }) => {
    await serve(joinPool);
    await caller.run(({ mediator, state }) => {
      state.controller = new AbortController();
      mediator
        .getFacade('pool', { mode: 'one', signal: state.controller.signal })
        .run(1)
        .catch(() => {});
    });
    await callee.expectLog(1);
    await caller.run(async ({ mediator, state, expectCode }) => {
      state.controller.abort();
      await expectCode(mediator.getFacade('pool', { mode: 'one', timeout: 100 }).run(2), 'NO_RECEIVER', 'concurrency');
      state.third = mediator.getFacade('pool', { mode: 'one' }).run(3);
    });
    await callee.run(finish, 1);
    await callee.expectLog(1, 3);
    await callee.run(finish, 3);
    expect(await caller.run(({ state }) => state.third)).to.equal(3);
  },
);

pairScenario(
  'a long queue of healthy jobs does not expire, and concurrency holds for all callers',
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, state, sleep }) => {
      Object.assign(state, { running: 0, most: 0 });
      const work = async (job) => {
        state.most = Math.max(state.most, ++state.running);
        await sleep(60);
        state.running--;
        return job;
      };
      mediator.respond('job', work, { concurrency: 2 });
    });
    const submit = ({ mediator }, length) =>
      Promise.all(Array.from({ length }, (_, job) => mediator.request('job', job, { timeout: 600 })));
    const [jobs] = await Promise.all([caller.run(submit, 30), callee.run(submit, 3)]);
    expect(jobs).to.deep.equal([...Array(30).keys()]);
    expect(await callee.run(({ state }) => state.most)).to.equal(2);
  },
).tag('old wire');

scenario(
  'a stream holds its slot until it ends',
  async (world) => {
    const page = world.page();
    const serve = ({ mediator }) => {
      mediator.register('feed', { open: () => new ReadableStream() }, { concurrency: 1 });
    };
    await world.spoke(page, {}, serve);
    for (const isLocal of [false, true]) {
      if (isLocal) await page.run(serve);
      const stream = await page.hub.getFacade('feed', { mode: 'one' }).open();
      await expectCode(page.hub.getFacade('feed', { mode: 'one', timeout: 30 }).open(), 'NO_RECEIVER');
      const next = page.hub.getFacade('feed', { mode: 'one' }).open();
      await stream.return();
      await (await next).return();
    }
  },
  once,
);

scenario(
  'one takes the least busy, in turn among equals, and a long queue needs no stack',
  async (world) => {
    const { hub, scope } = world.page();
    for (const name of ['a', 'b', 'c']) hub.register('turns', { who: () => name, hang: () => scope.hang() });
    const controller = new AbortController();
    const turns = hub.getFacade('turns', { mode: 'one', signal: controller.signal });
    const take = async (length) => (await Promise.all(Array.from({ length }, () => turns.who()))).join('');
    expect(await take(6)).to.equal('abcabc');
    const hanging = failureOf(turns.hang());
    expect(await take(4)).to.equal('bcbc');
    controller.abort();
    await hanging;

    const jobs = Array.from({ length: 20_000 }, (_, job) => hub.request('later', job, { timeout: 20_000 }));
    hub.respond('later', (job) => job, { concurrency: 1 });
    expect((await Promise.all(jobs)).every((result, job) => result === job)).to.equal(true);
    await until(() => hub.stats().pending === 0);
  },
  once,
).tag('no spoke');

scenario(
  'a 64 MB buffer is moved through the hub and back, also after waiting for its receiver',
  async (world) => {
    const page = world.page();
    const caller = await world.spoke(page);
    await caller.run(({ mediator, state, transfer, expect }) => {
      const { buffer } = new Uint8Array(64 << 20).fill(9, -1);
      state.echo = mediator.request('echo', transfer(buffer, [buffer]), { timeout: 20_000 });
      expect(buffer.byteLength).to.equal(0);
    });
    const own = new ArrayBuffer(8);
    const waited = page.hub.request('echo', page.scope.transfer(own, [own]), { timeout: 20_000 });
    expect(own.byteLength).to.equal(0);
    await world.spoke(page, {}, ({ mediator, transfer }) =>
      mediator.respond('echo', (buffer) => transfer(buffer, [buffer])),
    );
    expect((await waited).byteLength).to.equal(8);
    const echoed = await caller.run(async ({ state }) => [
      (await state.echo).byteLength,
      new Uint8Array(await state.echo).at(-1),
    ]);
    expect(echoed).to.deep.equal([64 << 20, 9]);
  },
  once,
);

scenario('an API and a request topic of one name wait apart', async (world) => {
  const page = world.page();
  const { hub } = page;
  const request = hub.request('pool', 'asked', { timeout: 30_000 });
  const dropped = expectCode(hub.getFacade('pool', { mode: 'one' }).run(0), 'DROPPED', 'pool.run');
  hub.drop('pool');
  await dropped;

  const jobs = [1, 2].map((job) => hub.getFacade('pool', { mode: 'one' }).run(job));
  const worker = await world.spoke(page, {}, joinPool);
  await worker.expectLog(1);
  // The older request has not held up the first job, and the second does not hold up a younger request.
  hub.respond('pool', (value) => value);
  expect(await Promise.all([request, hub.request('pool', 'again')])).to.deep.equal(['asked', 'again']);
  await worker.run(finish, 1);
  await worker.expectLog(1, 2);
  await worker.run(finish, 2);
  expect(await Promise.all(jobs)).to.deep.equal([1, 2]);
});
