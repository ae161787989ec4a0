// What goes wrong. Every fault is over after `lasts` milliseconds, so that a run ends with a whole world.
import { oneOf } from './arbitraries.js';

const lasts = oneOf(0, 5, 100, 1500, 6000);
/** Without Web Locks, a few stalls of this length in a row can make the other tabs give a hub up. */
const longStall = 400;

const descendsFrom = (context, ancestor) =>
  context === ancestor || (context.parent && descendsFrom(context.parent, ancestor));

/** Gives the context and, for a hub, its spokes, or for a spoke its children. */
const withSpokes = (world, context) => world.contexts.filter((other) => descendsFrom(other, context));

function beginOutage(outages, context, more) {
  const outage = { from: context.thread.scheduler.now, until: Infinity, ...more };
  outages.push(outage);
  return outage;
}

/** Its seat is filled anew, unless its whole tab has gone meanwhile. */
function depart(world, context, delay, more) {
  // All these outages are one fault.
  const fault = {};
  for (const member of withSpokes(world, context))
    beginOutage(member.outages, member, { fault, ...(member === context && more) });
  if (context.hub === context) beginOutage(context.tabOutages, context, { fault });
  context.hasDeparted = true;
  if (context.parent) for (const member of withSpokes(world, context)) member.hasDeparted = true;
  world.at(context.thread.now + delay, () => {
    if (context.hub === context || !(context.hub.hasDeparted || context.parent.hasDeparted)) world.start(context.seat);
  });
}

export function close(context, history) {
  context.closed ??= history.mark(context, () => 'closes');
  context.mediator.close();
}

export const faults = {
  stall: {
    fields: () => ({ lasts: oneOf(5, 60, longStall, 4000) }),
    perform(context, { history, plan }, details) {
      const { thread } = context;
      const stall = { from: history.mark(context, () => `blocks for ${details.lasts} ms`).time };
      thread.block(details.lasts);
      history.stalls.push(Object.assign(stall, { until: thread.now }));
      if (context.hub === context && !plan.hasLocks && details.lasts >= longStall) context.tabOutages.push(stall);
    },
  },
  /** A spoke's thread ends, or a whole tab crashes. `isAbrupt`: what a spoke has posted is lost with it. */
  die: {
    fields: () => ({ lasts, isAbrupt: oneOf(false, true) }),
    perform(context, world, details) {
      // A task cannot be stopped halfway.
      context.run(() => {
        if (context.hasDeparted) return;
        depart(world, context, details.lasts, { deliversLastWords: context.hub !== context && !details.isAbrupt });
        for (const member of withSpokes(world, context)) {
          member.died ??= world.history.mark(member, () => 'dies');
          world.platform.endThread(member.thread);
        }
        context.link?.exit(details.isAbrupt);
      });
    },
  },
  /** The spokes of a closed hub go on without one for as long as the fault lasts, and then close too. */
  close: {
    fields: () => ({ lasts }),
    perform(context, world, details) {
      depart(world, context, details.lasts);
      close(context, world.history);
      for (const member of withSpokes(world, context)) member.run(() => close(member, world.history), details.lasts);
    },
  },
  /** A spoke is detached and attached again; a hub leaves the tabs and joins them again. */
  cutOff: {
    fields: () => ({ lasts }),
    perform(context, world, details) {
      const hub = context.parent ?? context;
      const [key, outages, restore] =
        hub === context ? ['tabs', hub.tabOutages, 'join'] : ['attachment', context.outages, 'attach'];
      const cut = () => {
        const handle = context[key];
        if (!handle) return;
        context[key] = undefined;
        world.history.mark(hub, () => (hub === context ? 'leaves the tabs' : `cuts off ${context.name}`));
        const outage = beginOutage(outages, hub);
        if (hub !== context)
          for (const member of withSpokes(world, context)) if (member !== context) member.outages.push(outage);
        handle.dispose();
        hub.run(() => world[restore](context, outage), details.lasts);
      };
      if (hub === context) cut();
      else hub.run(cut);
    },
  },
};
