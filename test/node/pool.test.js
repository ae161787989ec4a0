import { transfer } from 'overlord-mediator';
import { joinTabs } from 'overlord-mediator/tabs';
import { expect, test } from 'vitest';
import { runScript, testHub, testSpoke } from '../harness/helpers.js';
import { latch, testPool } from '../harness/pools.js';
import { expectCode, failureOf, until } from '../harness/scope.js';

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

test('it grows to max while jobs wait, and shrinks to min when they have gone', async () => {
  const { hub, pool, jobs, workers, living, expectStats } = testPool({ max: 3, idleTimeout: 50, name: 'hand' });
  expect(pool.stats()).toEqual({ starting: 1, members: 0, busy: 0, queued: 0 });
  await pool.ready;
  const gate = latch();
  const results = times(5, () => jobs.hold(gate.wait));
  await expectStats({ starting: 0, members: 3, busy: 3, queued: 2 });
  expect(
    hub
      .contexts()
      .map(({ name }) => name)
      .toSorted(),
  ).toEqual(['hand-1', 'hand-2', 'hand-3', 'main']);
  const idle = pool.whenIdle().then(() => gate.started);
  gate.open();
  expect(new Set(await Promise.all(results)).size).toBe(3);
  expect(await idle).toBe(5);
  await until(() => living() === 1);
  expect([workers.length, hub.errors]).toEqual([3, []]);
});

test('it starts no more members than the waiting jobs need, and none for jobs that they could not take', async () => {
  const { pool, jobs, facade, workers, living } = testPool({ min: 0, max: 4, concurrency: 3, idleTimeout: 20 });
  await pool.ready;
  await expectCode(facade({ to: 'somebody', timeout: 30 }).who(), 'NO_RECEIVER');
  await expectCode(facade({ scope: 'other-tabs', timeout: 30 }).who(), 'NO_RECEIVER');
  expect(workers.length).toBe(0);
  await Promise.all(times(4, () => jobs.who()));
  expect(workers.length).toBe(2);
  await until(() => living() === 0);
  const gate = latch();
  const held = jobs.hold(gate.wait);
  await until(() => gate.started);
  await expectCode(facade({ timeout: 30 }).missing(), 'NO_RECEIVER', 'who');
  gate.open();
  await held;
  expect(workers.length).toBe(3);
});

test("a member's own concurrency counts, unless the pool has one", async () => {
  for (const [concurrency, queued] of [
    [undefined, 2],
    [1, 3],
  ]) {
    const { jobs, expectStats } = testPool({ max: 1, concurrency }, { script: { concurrency: 2 } });
    const gate = latch();
    const results = times(4, () => jobs.hold(gate.wait));
    await expectStats({ busy: 1, queued });
    gate.open();
    await Promise.all(results);
  }
});

test('a stream keeps its member busy, and past idleTimeout; buffers are moved', async () => {
  const { pool, jobs, facade, expectStats } = testPool({ min: 0, max: 1, idleTimeout: 0 });
  const stream = await jobs.count();
  await expectCode(facade({ timeout: 100 }).who(), 'NO_RECEIVER', 'concurrency');
  expect([await stream.next(), pool.stats().busy]).toEqual([{ done: false, value: 0 }, 1]);
  const buffer = new ArrayBuffer(8);
  const moved = jobs.move(transfer(buffer, [buffer]));
  await stream.return();
  expect([buffer.byteLength, (await moved).byteLength]).toEqual([0, 8]);
  await expectStats({ members: 0 });
});

test('a member that dies, closes its spoke or withdraws is replaced, and waiting jobs carry on', async () => {
  const { hub, jobs, workers, living } = testPool({ max: 1 });
  const [crash, next] = [jobs.crash(), jobs.who()];
  await expectCode(crash, 'CONTEXT_LOST', '"jobs-1"', 'code 3');
  expect(await next).toBe(workers[1].threadId);
  await jobs.close();
  await until(() => workers.length === 3 && living() === 1);
  const gate = latch();
  const withdrawing = jobs.withdraw(gate.wait);
  expect(await jobs.who()).toBe(workers[3].threadId);
  gate.open();
  expect(await withdrawing).toBe('finished');
  await until(() => living() === 1);
  expect(hub.errors).toEqual([]);
});

test.each(['spin', 'hang'])('a job that goes on after its abort (%s) costs its member', async (method) => {
  const { hub, pool, jobs, facade, workers, living } = testPool({ max: 1, killAfter: 30 });
  const controller = new AbortController();
  const stuck = failureOf(facade({ signal: controller.signal })[method](() => controller.abort('enough')));
  const next = jobs.who();
  expect(await stuck).toBe('enough');
  expect(await next).toBe(workers[1].threadId);
  await pool.whenIdle();
  await until(() => living() === 1);
  expect(hub.errors).toEqual([]);
});

test('a job that obeys its abort costs nothing, nor does any with killAfter: Infinity', async () => {
  for (const [method, killAfter] of [
    ['obey', 2000],
    ['hang', Infinity],
  ]) {
    const { facade, workers, expectStats } = testPool({ max: 1, killAfter });
    const controller = new AbortController();
    await failureOf(facade({ signal: controller.signal })[method](() => controller.abort()));
    if (method === 'hang') await expectCode(facade({ timeout: 100 }).who(), 'NO_RECEIVER');
    await expectStats({ members: 1, busy: Number(method === 'hang') });
    expect(workers.length).toBe(1);
  }
});

test("a stuck member finishes the jobs that callers wait for; a dead caller's job counts as abandoned", async () => {
  const { hub, jobs, workers, living } = testPool({ max: 1, concurrency: 2, killAfter: 10 });
  const gate = latch();
  const healthy = jobs.hold(gate.wait);
  const spoke = await testSpoke(hub);
  await expectCode(
    spoke.getFacade('jobs', { mode: 'one' }).hang(() => spoke.close()),
    'CLOSED',
  );
  expect(await jobs.who()).toBe(workers[1].threadId);
  const first = workers[0].threadId;
  gate.open();
  expect(await healthy).toBe(first);
  await until(() => living() === 1);
});

test('past maxQueue a job fails at once, and keeps its buffer', async () => {
  const { jobs, expectStats } = testPool({ max: 2, maxQueue: 1 });
  const gate = latch();
  const accepted = times(3, () => jobs.hold(gate.wait));
  const buffer = new ArrayBuffer(8);
  await expectCode(jobs.move(transfer(buffer, [buffer])), 'LIMIT_EXCEEDED', 'jobs.move', 'maxQueue');
  await expectStats({ busy: 2, queued: 1 });
  await expectCode(jobs.who(), 'LIMIT_EXCEEDED');
  gate.open();
  await Promise.all(accepted);
  expect([buffer.byteLength, typeof (await jobs.who())]).toEqual([8, 'number']);
});

test.each(['dispose', 'close', 'abort'])('%s ends members and jobs at once', async (how) => {
  const controller = new AbortController();
  const { hub, pool, jobs, facade, living } = testPool({ max: 1, signal: controller.signal });
  const gate = latch();
  const calls = [jobs.hold(gate.wait), facade({ retries: 1 }).who()].map(failureOf);
  const idle = pool.whenIdle();
  await until(() => gate.started);
  ({ dispose: () => pool.dispose(), close: () => hub.close(), abort: () => controller.abort() })[how]();
  const codes = (await Promise.all(calls)).map(({ code }) => code);
  expect(codes).toEqual([how === 'close' ? 'CLOSED' : 'CONTEXT_LOST', 'CLOSED']);
  await Promise.all([pool.closed, idle]);
  expect([living(), pool.stats(), hub.errors]).toEqual([0, { starting: 0, members: 0, busy: 0, queued: 0 }, []]);
});

test('jobs of another tab make it grow, and outlast the pool for the next', async () => {
  const [owner, other] = [testHub(), testHub()];
  const channel = `pool-${Math.random()}`;
  await Promise.all([owner, other].map((hub) => joinTabs(hub, { channel, share: { apis: ['jobs'] } }).ready));
  const gate = latch();
  const jobs = other.getFacade('jobs', { mode: 'one', retries: 1 });
  const results = times(3, () => jobs.hold(gate.wait));
  const first = testPool({ min: 0, max: 4, idleTimeout: 10 }, { hub: owner });
  await first.expectStats({ starting: 0, members: 3, busy: 3 });
  await until(() => gate.started === 3);
  const local = owner.getFacade('jobs', { mode: 'one' }).who();
  first.pool.dispose();
  const second = testPool({ min: 0, max: 2, idleTimeout: 10 }, { hub: owner });
  gate.open();
  await Promise.all([...results, local]);
  await second.expectStats({ starting: 0, members: 1 });
});

test('a job that another tab sent to a busy member goes to a new one', async () => {
  const other = testHub();
  const { hub, jobs, pool } = testPool({ max: 2 });
  const channel = `pool-${Math.random()}`;
  await Promise.all([hub, other].map((tab) => joinTabs(tab, { channel, share: 'all' }).ready));
  await Promise.all([pool.ready, other.waitFor('jobs')]);
  const gate = latch();
  const held = jobs.hold(gate.wait);
  const second = await other.getFacade('jobs', { mode: 'one' }).who();
  gate.open();
  expect(await held).not.toBe(second);
});

test('an idle pool lets the process end, and a job or a first start does not', async () => {
  const output = await runScript(`
    import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    import { createPool } from 'overlord-mediator/pool';
    const hub = createHub({ timeout: Infinity });
    const spawn = () => new Worker(new URL('./test/fixtures/pool-worker.js', import.meta.url), { execArgv: [] });
    await createPool(hub, 'jobs', spawn, { max: 2, idleTimeout: 3_600_000 }).ready;
    const { hold } = hub.getFacade('jobs', { mode: 'one' });
    const later = () => new Promise((resolve) => setTimeout(resolve, 200).unref());
    console.log((await Promise.all([hold(later), hold(later), hold(later)])).length);`);
  expect(output).toBe('3');
});
