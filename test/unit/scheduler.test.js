import { expect, test } from 'vitest';
import { Scheduler } from '../../src/core/scheduler/scheduler.js';

/** Receivers with one slot each, and tickets that count how often they are tried. */
function setUp() {
  const scheduler = new Scheduler();
  const state = { scheduler, attempts: 0, started: [] };
  state.add = (order, key, addressees, receivers) => {
    const attempt = () => {
      state.attempts++;
      const free = receivers().find(({ isBusy }) => !isBusy);
      if (!free) return receivers();
      scheduler.remove(ticket);
      free.isBusy = true;
      return void state.started.push(order);
    };
    const ticket = { order, heapIndex: -1, attempt };
    scheduler.add(ticket, 'api', key, addressees, receivers());
    return ticket;
  };
  state.free = (receiver) => {
    receiver.isBusy = false;
    scheduler.slotFreed(receiver, false);
  };
  return state;
}

const count = 2000;
const orders = [...Array(count).keys()];

test('a slot goes to the oldest of all lanes, with a few attempts however many there are', () => {
  const state = setUp();
  const receiver = { isBusy: true, movedAt: 0 };
  for (const order of orders.toReversed()) state.add(order, `lane ${order % (count / 2)}`, undefined, () => [receiver]);
  for (const _ of orders) state.free(receiver);
  expect(state.started).toEqual(orders);
  expect(state.attempts).toBeLessThan(4 * count);
  expect(state.scheduler.queues.size).toBe(0);
});

test('a new receiver wakes only the lanes that are addressed to it', async () => {
  const state = setUp();
  const present = new Map();
  for (const order of orders) state.add(order, `lane ${order}`, [`worker ${order}`], () => present.get(order) ?? []);
  for (const order of orders) {
    present.set(order, [{ movedAt: 0 }]);
    state.scheduler.wake('api', `worker ${order}`);
    await Promise.resolve();
  }
  expect([state.started, state.attempts]).toEqual([orders, count]);
});

test('a slot is not lost when the ticket that it woke is withdrawn', async () => {
  const state = setUp();
  const receiver = { isBusy: true, movedAt: 0 };
  const [first] = [0, 1].map((order) => state.add(order, `lane ${order}`, undefined, () => [receiver]));
  state.scheduler.pauseDuring(() => {
    state.free(receiver);
    state.scheduler.remove(first);
  });
  await Promise.resolve();
  expect(state.started).toEqual([1]);
});
