// Deadlines, retries and order, where receivers get stuck or are lost again and again.
import { connect } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { createPool } from 'overlord-mediator/pool';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { testPool } from '../harness/pools.js';
import { collect, expectCode, failureOf, never, until } from '../harness/scope.js';

const outcomesOf = async (calls) => (await Promise.allSettled(calls)).map(({ reason }) => reason?.code ?? 'done');

async function otherTabOf(hub) {
  const options = { share: 'all', openChannel: inProcessChannels() };
  const other = testHub();
  await Promise.all([hub, other].map((each) => joinTabs(each, options).ready));
  return other;
}

const callers = { 'the hub': (hub) => hub, 'a spoke': testSpoke, 'another tab': otherTabOf };

describe.each(Object.keys(callers))('for a caller in %s', (place) => {
  test('NO_RECEIVER that escapes a receiver is TIMEOUT, with that as its cause', async () => {
    const hub = testHub();
    const caller = await callers[place](hub);
    const ask = () => hub.request('nobody', 1, { timeout: 10 });
    hub.respond('save', ask);
    hub.register('doc', {
      save: ask,
      async *watch() {
        yield await ask();
      },
    });
    await caller.waitFor('doc');
    const doc = (mode) => caller.getFacade('doc', { mode });
    const errors = [
      await failureOf(doc('one').save()),
      await failureOf(caller.request('save')),
      await failureOf(collect(await doc('one').watch())),
      (await doc('settled').save())[0].reason,
      (await failureOf(doc('first').save())).errors[0],
    ];
    expect(errors.map(({ code, cause }) => [code, cause.code])).toEqual(errors.map(() => ['TIMEOUT', 'NO_RECEIVER']));
  });

  test('in a pool of one, only the endless job fails, and those behind it wait for the new member', async () => {
    const { hub, pool } = testPool({ min: 1, max: 1, killAfter: 300 });
    const caller = await callers[place](hub);
    await Promise.all([pool.ready, caller.waitFor('jobs')]);
    const jobs = caller.getFacade('jobs', { mode: 'one', timeout: 1000 });
    const calls = [jobs.spin(() => {}), ...Array.from({ length: 50 }, () => jobs.who())];
    expect(await outcomesOf(calls)).toEqual(['TIMEOUT', ...Array.from({ length: 50 }, () => 'done')]);
  });

  test('jobs that kill their member end by their deadlines, however many retries they have', async () => {
    const hub = testHub();
    const spawn = () => {
      const worker = inProcessWorker((to) =>
        connect({ to }).register('jobs', { crash: () => new Promise(() => setTimeout(() => worker.terminate(), 5)) }),
      );
      return worker;
    };
    const pool = createPool(hub, 'jobs', spawn, { min: 1, max: 1 });
    const caller = await callers[place](hub);
    await Promise.all([pool.ready, caller.waitFor('jobs')]);
    const jobs = caller.getFacade('jobs', { mode: 'one', retries: Infinity, timeout: 300 });
    const [first, second] = await outcomesOf([jobs.crash(), jobs.crash()]);
    expect(first).toBe('TIMEOUT');
    expect(second).toBeOneOf(['TIMEOUT', 'NO_RECEIVER']);
  });

  test("a retry is not spent on a sibling that goes with the lost receiver's parent", async () => {
    const hub = testHub();
    const caller = await callers[place](hub);
    const { port1, port2 } = testChannel();
    const parent = connect({ to: port2 });
    onTestFinished(() => parent.close());
    const attachment = hub.attach(port1);
    let runs = 0;
    const run = () => (runs++, never());
    for (const name of ['first', 'second'])
      attachChild(
        parent,
        inProcessWorker((to) => connect({ to }).register('jobs', { run })),
        { name },
      );
    await caller.waitFor('jobs', { count: 2 });
    const job = caller.getFacade('jobs', { mode: 'one', retries: 1 }).run();
    await until(() => runs === 1);
    attachment.dispose();
    await (await testSpoke(hub)).register('jobs', { run: () => 'done' }).ready;
    expect([await job, runs]).toEqual(['done', 1]);
  });

  test('jobs keep their order through two losses', async () => {
    const hub = testHub();
    const caller = await callers[place](hub);
    const started = [[], [], []];
    const addWorker = async (index, finish) => {
      const spoke = await testSpoke(hub, { name: `worker-${index}` });
      await spoke.register('jobs', { run: (job) => (started[index].push(job), finish()) }).ready;
      await until(() =>
        caller.getDebugInfo('jobs')?.apiObject.implementations.some(({ context }) => context.id === spoke.id),
      );
      return spoke;
    };
    const jobs = caller.getFacade('jobs', { mode: 'one', retries: 2 });
    const first = await addWorker(0, never);
    const calls = [jobs.run(0)];
    await until(() => started[0].length === 1);
    const second = await addWorker(1, never);
    const toSecond = caller.getFacade('jobs', { mode: 'one', retries: 2, to: ['worker-1', 'worker-2'] });
    calls.push(toSecond.run(1), toSecond.run(2));
    await until(() => started[1].length === 2);
    first.close();
    await until(() => started[1].length === 3);
    await addWorker(2, () => 'done');
    second.close();
    await Promise.all(calls);
    expect(started).toEqual([[0], [1, 2, 0], [0, 1, 2]]);
  });
});

test('a job that is made while a stuck member is being replaced waits for the new one', async () => {
  const { pool, facade } = testPool({ min: 1, max: 1, killAfter: 400 });
  await pool.ready;
  await expectCode(
    facade({ timeout: 200 }).spin(() => {}),
    'TIMEOUT',
  );
  const waiting = facade({ timeout: 300 }).hang(() => {});
  await expectCode(waiting, 'TIMEOUT', 'got no answer');
});

test('queued jobs expire as ever behind a healthy job, with killAfter: Infinity, and outside pools', async () => {
  const { hub, pool, facade } = testPool({ min: 1, max: 1 });
  const patient = testPool({ min: 1, max: 1, killAfter: Infinity });
  const spoke = await testSpoke(hub);
  await Promise.all([
    pool.ready,
    patient.pool.ready,
    spoke.register('plain', { hang: never }, { concurrency: 1 }).ready,
  ]);
  facade({ timeout: 30_000 })
    .hang(() => {})
    .catch(() => {});
  await expectCode(facade({ timeout: 100 }).who(), 'NO_RECEIVER');
  for (const api of [patient.facade({ timeout: 100 }), hub.getFacade('plain', { mode: 'one', timeout: 100 })]) {
    expect(await outcomesOf([api.hang(() => {}), api.hang(() => {})])).toEqual(['TIMEOUT', 'NO_RECEIVER']);
  }
});

test('disposing a pool does not send a job with retries from one member to the next', async () => {
  const { pool, facade } = testPool({ min: 2, max: 2 });
  await pool.ready;
  let runs = 0;
  const job = facade({ retries: 1 }).hang(() => runs++);
  await until(() => runs === 1);
  pool.dispose();
  await expectCode(job, 'CLOSED', 'may have run');
});

test("another tab's job whose retry meets a full queue is told that it may have run", async () => {
  const { hub, pool, workers, jobs } = testPool({ min: 1, max: 1, maxQueue: 1 });
  const other = await otherTabOf(hub);
  await Promise.all([pool.ready, other.waitFor('jobs')]);
  let runs = 0;
  const job = other.getFacade('jobs', { mode: 'one', retries: 1 }).hang(() => runs++);
  await until(() => runs === 1);
  void workers[0].terminate();
  const fill = () => jobs.hang(() => {}).catch(() => {});
  void fill();
  await until(() => workers.length === 2);
  void fill();
  const error = await expectCode(job, 'CONTEXT_LOST', 'may have run', 'maxQueue');
  expect([error.cause.code, runs]).toEqual(['LIMIT_EXCEEDED', 1]);
});
