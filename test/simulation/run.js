// One run: play a plan, let the world come to rest, and hold what happened against the rules.
import { History } from './history.js';
import { hubSeatOf, retainedTopics } from './names.js';
import { close } from './operations/faults.js';
import { perform } from './operations/index.js';
import { releaseHold } from './operations/references.js';
import { checkAtRest, checkClosed } from './rules/index.js';
import { defaultTimeout, World } from './world.js';

/** Longer than any fault and the recovery from it. */
const quietSpell = 14_000;

async function play(world) {
  const { plan, scheduler, seats } = world;
  const take = ({ seat, actions }) => {
    const context = seats.get(seat);
    context.run(() => actions.forEach((action) => world.perform(context, action)));
  };
  for (const seat of new Set([...world.cast].map((member) => hubSeatOf(member) ?? member))) world.start(seat);
  plan.opening.forEach(take);
  if (!plan.startsCold) await scheduler.runFor(7000);
  for (const step of plan.steps) {
    if (step.after > 0) await scheduler.runFor(step.after);
    take(step);
  }
}

/** Until nothing has happened for a while. A moving queue can take a deadline for each call in it, but no longer. */
async function comeToRest({ scheduler, history, contexts }) {
  for (let before; before !== history.order && scheduler.now < 1e6 + history.sends.length * defaultTimeout;) {
    before = history.order;
    await scheduler.runFor(quietSpell + Math.max(0, ...contexts.map(({ thread }) => thread.now - scheduler.now)));
  }
}

/** What a context releases can let a waiting call run, and bring it more. */
async function releaseAll(world) {
  const { history } = world;
  const isKept = ({ context, releasedAt }) => !releasedAt && !context.died;
  for (let round = 0; round < 10 && history.holds.some(isKept); round++) {
    for (const hold of history.holds.filter(isKept)) hold.context.run(() => releaseHold(hold, history));
    await comeToRest(world);
  }
}

/** Asks each context which messages are retained, as a newcomer would. */
async function probeRetained(world) {
  for (const context of world.present) {
    context.retained = new Map();
    context.run(() => {
      for (const topic of retainedTopics) {
        const handle = context.mediator.subscribe(topic, ({ id }) =>
          context.retained.set(topic, world.history.sends[id]),
        );
        void handle.ready.then(handle.dispose, handle.dispose);
      }
    });
  }
  await world.scheduler.runFor(500);
}

/** Resolves with the run's history, whose `violations` are empty if all went well. */
export async function runPlan(plan, libraryFor, trace) {
  const history = new History(trace);
  const world = new World(plan, history, libraryFor);
  world.perform = (context, action) => perform(context, world, action);
  const crashed = (error) => history.violate('no crash', error?.stack ?? String(error));
  process.on('unhandledRejection', crashed);
  try {
    await play(world);
    await comeToRest(world);
    await releaseAll(world);
    await probeRetained(world);
    checkAtRest(world);
    for (const context of world.present) context.run(() => close(context, history));
    await world.scheduler.runFor(1000);
    checkClosed(world);
  } catch (error) {
    crashed(error);
  }
  // Node tells of unhandled rejections only once its own event loop turns.
  await new Promise((resolve) => setImmediate(resolve));
  process.off('unhandledRejection', crashed);
  return history;
}
