// What becomes of a call with `retries` when its receivers are lost.
import { goesToOne, groupBy, isAddressed, mayBeDropped } from './routing.js';

/** How long a spoke may ask its hub whether a call ran, after the deadline. */
const expiryGrace = 200;

const retried = ({ sends }) => sends.filter((send) => goesToOne(send) && send.retries);

/** The runs that follow a lost run of the same send, each with that one. */
const repetitions = (sends) =>
  sends.flatMap(({ runs }) => runs.slice(1).map((run, index) => ({ run, lost: runs[index] })));

export const retries = {
  *'a retry restarts no deadline'({ history, timeline }) {
    for (const { label, context, sent, runs, timeout, promise } of retried(history)) {
      if (runs.length === 0 || !promise?.settled) continue;
      // What a caller sends again over a new link is a new call for the other side, and waits there as any does.
      const isOwnWayLost = (end) => timeline.outagesBetween(context, end, sent.time, promise.settled.time).length > 0;
      if (
        isOwnWayLost(context.hub) ||
        runs.some(({ receiver }) => receiver.context.hub !== context.hub && isOwnWayLost(receiver.context.hub))
      )
        continue;
      const latest = timeline.knownBy(timeline.knownBy(runs[0].started.time) + timeout + expiryGrace);
      if (promise.settled.time > latest)
        yield `${label} ended ${promise.settled.time - runs[0].started.time} ms after it first ran, with ${timeout}`;
    }
  },

  *'calls that are lost together come back in order'({ history, timeline }) {
    const keyOf = ({ run: { send, receiver }, lost }) =>
      [send.context.name, send.to, send.scope, lost.receiver.id, receiver.id].join();
    const again = repetitions(retried(history)).filter(({ run }) => run.receiver.verb !== 'subscribe');
    for (const group of groupBy(again, keyOf)) {
      for (const earlier of group) {
        const { send, receiver, started } = earlier.run;
        for (const later of group) {
          if (later.run.send.sent.order < send.returned.order || later.run.started.order > started.order) continue;
          // With no further loss, neither can have gone to another receiver meanwhile.
          const { lost } = earlier;
          const both = Math.max(lost.started.time, later.lost.started.time);
          const [loss] = timeline.outagesBetween(send.context, lost.receiver.context, both, started.time);
          const since = Math.max(both, loss?.from ?? both);
          const others = history.receivers.filter((other) => isAddressed(send, other));
          const losses = timeline.faultsBetween(send.context, others, since, started.time, { onlyNew: true });
          const isOneLoss = losses.size === 1 && !others.some((other) => other.disposed || mayBeDropped(other));
          if (isOneLoss) yield `${later.run.send.label} came back before ${send.label} at ${receiver.label}`;
        }
      }
    }
  },

  *'one loss costs one retry'({ history, timeline }) {
    for (const send of retried(history)) {
      const { context, sent, error, promise, label } = send;
      if (error?.code !== 'CONTEXT_LOST') continue;
      const end = promise.settled.time;
      // The call also ends so when its own way is lost, when a guest withdraws, or when a retry is refused.
      const addressed = history.receivers.filter((receiver) => isAddressed(send, receiver));
      const isExcused =
        timeline.outagesBetween(context, context.hub, sent.time, end).length > 0 ||
        addressed.some((receiver) => receiver.context.isGuest || receiver.disposed || mayBeDropped(receiver)) ||
        history.pools.some((pool) => pool.name === send.name && (pool.disposed || pool.maxQueue)) ||
        history.stalls.length > 0;
      const losses = timeline.faultsBetween(context, addressed, sent.time, end).size;
      if (!isExcused && losses <= send.retries) yield `${label} spent ${send.retries} retries on ${losses} losses`;
    }
  },
};
