import { expect, test } from 'vitest';
import { platform } from '../harness/node-platform.js';
import { block, sleep, until } from '../harness/scope.js';
import { World } from '../harness/world.js';

test.for(['worker', 'port'])(
  'all that a thread sent over a %s before it exited arrives at a busy hub, ahead of the loss',
  async (transport, { onTestFinished }) => {
    const world = new World(platform.transports[transport], platform);
    onTestFinished(() => world.dispose());
    const page = world.page();
    const { log } = page.scope;
    page.hub.subscribe('news', (number) => log.push(number));
    page.hub.on('leave', () => log.push('left'));
    const thread = await world.spoke(page);
    // A hub that blocks in a timer learns of the exit before it has read its port.
    await sleep(0);
    const hasExited = new Int32Array(new SharedArrayBuffer(4));
    void thread.run(({ mediator, exit }, flag) => {
      for (const number of [1, 2, 3, 4]) void mediator.publish('news', number);
      mediator.emit('news', 5);
      process.on('exit', () => Atomics.store(flag, 0, 1) && Atomics.notify(flag, 0));
      setTimeout(() => exit(), 100);
    }, hasExited);
    expect(Atomics.wait(hasExited, 0, 0, 10_000)).not.toBe('timed-out');
    // The thread's end has no sign that a blocked hub could wait for, and must be known when the hub wakes.
    block(200);
    await until(() => log.includes('left'));
    expect(log).toEqual([1, 2, 3, 4, 5, 'left']);
  },
);
