import { apis, isPermitted } from '../names.js';
import { mayBeDropped } from './routing.js';

export const leftovers = {
  *'nothing is left pending'({ contexts }) {
    for (const { name, died, mediator, timers } of contexts) {
      if (died) continue;
      if (mediator.stats().pending !== 0) yield `${name} has ${mediator.stats().pending} pending`;
      if ([...timers].some(({ keepsAlive }) => keepsAlive)) yield `${name} is idle, but a timer keeps it alive`;
    }
  },

  *'all work is told to stop'({ history }) {
    for (const { id, send, receiver, ended } of history.runs)
      if (!ended && !receiver.context.died && !(send.context === receiver.context && send.context.died))
        yield `Run ${id} of ${send.label} still goes on at ${receiver.label}`;
  },

  *'hubs know just who and what is there'({ contexts, present, history }) {
    const seats = present.map(({ seat }) => seat).toSorted();
    const isLive = (receiver) => present.includes(receiver.context) && !receiver.disposed && isPermitted(receiver);
    const isCertain = (api) => !history.receivers.some((receiver) => receiver.name === api && mayBeDropped(receiver));
    const undropped = apis.filter((api) => isCertain(api) && contexts.every(({ droppedApi }) => droppedApi !== api));
    const registered = history.receivers.filter((receiver) => receiver.verb === 'register' && isLive(receiver));
    for (const { name, mediator } of present.filter((context) => context.hub === context)) {
      const known = mediator
        .contexts()
        .map((context) => context.name)
        .toSorted();
      if (String(known) !== String(seats)) yield `${name} knows [${known}] of [${seats}]`;
      for (const api of undropped) {
        const found = mediator.getDebugInfo(api)?.apiObject.implementations.length ?? 0;
        const expected = registered.filter((receiver) => receiver.name === api).length;
        if (found !== expected) yield `${name} knows ${found} implementations of ${api}, of ${expected}`;
      }
    }
  },
};

/** For when every context has closed. */
export const afterClosing = {
  *'closing leaves nothing'({ contexts, platform }) {
    for (const { name, died, mediator, thread, timers, link, hub } of contexts) {
      if (died) continue;
      const isOwn = (resource) => resource.thread === thread;
      const left = {
        ...mediator.stats(),
        timers: timers.size,
        channels: [...platform.channels.open].filter(isOwn).length,
        locks: platform.locks?.requests.filter(isOwn).length,
        listeners: link && link.parentPort.listeners.size + (hub.died ? 0 : link.worker.listeners.size),
      };
      for (const [what, count] of Object.entries(left)) if (count > 0) yield `${name} has ${count} ${what} left`;
    }
  },
};
