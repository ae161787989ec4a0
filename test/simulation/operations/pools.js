// Pools, whose members are contexts like any other, except that their pool starts and ends them.
import { apis } from '../names.js';
import { mostlyFirst, oneOf } from './arbitraries.js';
import { plainBehaviours, serviceBehaviours } from './behaviours.js';
import { receivers } from './receivers.js';
import { carrying } from './references.js';

function endMember(world, member, what) {
  if (member.died) return;
  member.outages.push({ from: world.scheduler.now, until: Infinity });
  member.died = world.history.mark(member, () => what);
  member.hasDeparted = true;
  world.platform.endThread(member.thread);
  member.link.exit(true);
}

export const pools = {
  pool: {
    fields: () => ({
      name: mostlyFirst(apis),
      min: oneOf(0, 1, 2),
      max: oneOf(2, 3),
      concurrency: oneOf(1, 1, 2),
      idleTimeout: oneOf(20, 1000),
      killAfter: oneOf(1000, 30),
      maxQueue: oneOf(undefined, undefined, 2),
      ...carrying,
      /** Each job kills its member after so long. */
      crashesAfter: oneOf(undefined),
      behaviour: oneOf(...Object.keys({ ...plainBehaviours, ...serviceBehaviours })),
    }),
    perform({ hub }, world, { name, behaviour, cargo, keepsFor, crashesAfter, ...options }) {
      const { history } = world;
      hub.run(() => {
        const isTaken = history.pools.some((pool) => pool.context === hub && pool.name === name && !pool.disposed);
        if (hub.closed || isTaken || !hub.library.createPool) return;
        const prefix = `${hub.seat}p${history.pools.length}`;
        const pool = { ...options, context: hub, name, members: [] };
        const spawn = () => {
          const member = world.spawn(hub, `${prefix}-${pool.members.length + 1}`);
          pool.members.push(member);
          const onRun = crashesAfter && (() => member.run(() => endMember(world, member, 'crashes'), crashesAfter));
          const serving = { name, behaviour, cargo, keepsFor, onRun, concurrency: options.concurrency };
          member.run(() => receivers.register.perform(member, world, serving));
          return Object.assign(member.link.worker, { terminate: () => endMember(world, member, 'is terminated') });
        };
        history.pools.push(pool);
        pool.created = history.mark(hub, () => `creates the pool ${prefix} for ${name}`);
        pool.handle = hub.library.createPool(hub.mediator, name, spawn, {
          ...options,
          name: prefix,
          connectTimeout: 3000,
        });
        history.watch(hub, `starting ${prefix}`, pool.handle.ready);
        pool.dispose = () => {
          pool.disposed = history.mark(hub, () => `disposes the pool ${prefix}`);
          pool.handle.dispose();
          history.watch(hub, `closing ${prefix}`, pool.handle.closed);
        };
        hub.disposables.push(pool);
      });
    },
  },
  crashMember: {
    fields: () => ({ which: oneOf(0, 1, 2) }),
    perform({ hub }, world, { which }) {
      const living = world.history.pools
        .flatMap(({ context, members }) => (context === hub ? members : []))
        .filter(({ died }) => !died);
      const member = living[which % living.length];
      member?.run(() => endMember(world, member, 'crashes'));
    },
  },
};
