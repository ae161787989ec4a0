// What a script that uses a pool has printed and awaited by the time it ends by itself.
import { describe, expect, test } from 'vitest';
import { runScript } from '../harness/helpers.js';

function runWithPool(body, options = '{}', workerOptions = '') {
  return runScript(`
    import { Worker } from 'node:worker_threads';
    import { createHub } from 'overlord-mediator';
    import { createPool } from 'overlord-mediator/pool';
    const hub = createHub();
    let worker;
    const spawn = () => (worker = new Worker('./test/fixtures/logging-worker.js', { execArgv: [], ${workerOptions} }));
    const pool = createPool(hub, 'jobs', spawn, ${options});
    const jobs = hub.getFacade('jobs', { mode: 'one' });
    const abandon = (method) => {
      const controller = new AbortController();
      const facade = hub.getFacade('jobs', { mode: 'one', signal: controller.signal });
      return facade[method](() => controller.abort()).catch(() => {});
    };
    ${body}`);
}

const numbered = (count) => Array.from({ length: count }, (_, index) => `line ${index + 1}`);
const linesOf = (output) => output.split('\n').map((line) => line.trim());

describe("all of a job's output is printed", () => {
  test.for([
    ['the script ends', ''],
    ['the script exits after dispose and closed', 'pool.dispose(); await pool.closed; process.exit();'],
    ['the pool is disposed', 'pool.dispose();'],
    ['the hub closes', 'hub.close();'],
    ['the member is ended as idle', '', '{ min: 0, idleTimeout: 1 }'],
  ])('when %s', async ([, ending, options]) => {
    expect(linesOf(await runWithPool(`await jobs.log('log', 20); ${ending}`, options))).toEqual(numbered(20));
  });

  test('on stderr too', async () => {
    expect(linesOf(await runWithPool(`await jobs.log('error', 20);`))).toEqual(numbered(20));
  });

  test('when it is more than the streams buffer', async () => {
    expect(linesOf(await runWithPool(`await jobs.log('log', 2000, 500);`))).toEqual(numbered(2000));
  });

  test('for a job that starts when the script would end', async () => {
    const body = `await jobs.log('log', 3); process.once('beforeExit', () => jobs.log('log', 20));`;
    expect(linesOf(await runWithPool(body))).toEqual([...numbered(3), ...numbered(20)]);
  });
});

test('output that the application reads itself is left for it', async () => {
  const body = `await jobs.log('log', 1); pool.dispose(); await pool.closed; worker.stdout.pipe(process.stdout);`;
  expect(await runWithPool(body, '{}', 'stdout: true')).toBe('line 1');
});

test('a member that logs for ever, or is stuck, does not keep the script from ending', async () => {
  expect(await runWithPool(`await jobs.logForEver(); await jobs.log('log', 1);`)).toContain('line 1');
  expect(await runWithPool(`await abandon('spin');`, '{ killAfter: Infinity }')).toBe('spinning');
  expect(await runWithPool(`await abandon('spin'); pool.dispose(); await pool.closed;`)).toBe('spinning');
});

test('whenIdle keeps the script alive while an abandoned job runs, and no longer', async () => {
  const body = `await abandon('finishLate'); await pool.whenIdle(); console.log(pool.stats().busy);`;
  expect(await runWithPool(body, '{ killAfter: Infinity }')).toBe('0');
});

test('a pool that has closed leaves no timer running, and no listener on the process', async () => {
  const body = `
    await jobs.log('log', 1);
    const timers = new Set();
    const { setTimeout: set, clearTimeout: clear } = globalThis;
    globalThis.setTimeout = (...args) => {
      const timer = set(...args);
      timers.add(timer);
      return timer;
    };
    globalThis.clearTimeout = (timer) => [timers.delete(timer), clear(timer)];
    // The library moves its running timers over to these when it next reads the clock.
    await pool.whenIdle();
    pool.dispose();
    await pool.closed;
    console.log(timers.size, process.listenerCount('beforeExit'));`;
  expect(linesOf(await runWithPool(body, '{ min: 0, idleTimeout: 600_000 }'))).toEqual(['line 1', '0 0']);
});
