import { staysInContext } from '../names.js';
import { canWait, goesToOne, groupBy, isAddressed, mayBeDropped } from './routing.js';

/** The pairs `[overtaken, overtaker]` among runs that are listed as they started. */
function* inversions(runs) {
  let latest = -1;
  for (const [index, run] of runs.entries()) {
    if (run.send.id < latest)
      for (const other of runs.slice(0, index)) if (other.send.id > run.send.id) yield [run, other];
    latest = Math.max(latest, run.send.id);
  }
}

const describe = ([overtaken, overtaker]) =>
  `${overtaker.send.label} started before ${overtaken.send.label} at ${overtaken.receiver.label}`;

/** The receivers that a send could have been given to, or have waited for, before this run of it. */
function candidatesFor({ send, started }, { history, timeline }) {
  const { time } = send.sent;
  return history.receivers.filter(
    (receiver) =>
      isAddressed(send, receiver) &&
      receiver.created.order < started.order &&
      !(
        receiver.disposed &&
        timeline.knownBy(receiver.disposed.time) < time &&
        !receiver.context.hasDeparted &&
        timeline.outagesBetween(send.context, receiver.context, receiver.disposed.time, time).length === 0
      ),
  );
}

function isUndisturbed({ send, started }, receiver, { timeline }) {
  return timeline.outagesBetween(send.context, receiver.context, send.sent.time, started.time).length === 0;
}

/** A send that finds a free receiver at once is not one of those that wait, and may overtake them. */
function hasWaited(run, { timeline }) {
  const { send, receiver } = run;
  const wasEarly = staysInContext(send, receiver)
    ? send.sent.order < receiver.created.order
    : timeline.knownBy(send.sent.time) < receiver.created.time;
  return wasEarly || (goesToOne(send) && (receiver.concurrency || send.runs[0] !== run));
}

function mayHaveWaited(run, world) {
  const { send } = run;
  const isSteady = (receiver) => !receiver.concurrency && world.timeline.wasThereFor(send, receiver);

  return (
    canWait(send) &&
    !candidatesFor(run, world).every((receiver) => isSteady(receiver) && isUndisturbed(run, receiver, world))
  );
}

/**
 * Whether it may have been out with another receiver, which then went, while this run's receiver was there already.
 * A later send could then be handed over first with neither of them waiting.
 */
function mayHaveBeenElsewhere(run, world) {
  const { timeline } = world;
  const { send, receiver, started } = run;
  const since = Math.max(send.sent.time, receiver.created.time);
  return candidatesFor(run, world).some((other) => {
    if (other === receiver) return false;
    const outages = timeline.outagesBetween(send.context, other.context, since, started.time);
    const wasWithdrawn = other.disposed?.order < started.order && timeline.knownBy(other.disposed.time) >= since;
    // A guest's entry can be refused, which withdraws it too.
    return wasWithdrawn || mayBeDropped(other) || other.ready.error || outages.length > 0;
  });
}

/**
 * A retained message may be a replay, unless its subscription has been reachable since it was sent. And it may have been
 * held back until the hub had placed or refused one that the subscriber's context retained meanwhile.
 */
function isLive(run, world) {
  const { send, receiver, started } = run;
  const { history, timeline } = world;
  const isRival = ({ context, name, sent }) =>
    context === receiver.context &&
    name === send.name &&
    sent.order < started.order &&
    timeline.knownBy(sent.time) >= send.sent.time;
  // Whether it may come again, as after a clearing that other tabs have undone, is for the retained rules to say.
  const isFirst = send.runs.find((other) => other.receiver === receiver) === run;
  return (
    !send.retain ||
    (isFirst &&
      timeline.wasThereFor(send, receiver) &&
      isUndisturbed(run, receiver, world) &&
      !history.sends.some(isRival))
  );
}

export const order = {
  *'sends start in order'(world) {
    const crossing = world.history.runs.filter((run) => !staysInContext(run.send, run.receiver) && isLive(run, world));
    for (const runs of groupBy(crossing, ({ send, receiver }) => `${send.context.name} ${receiver.context.name}`))
      for (const pair of inversions(runs)) if (!mayHaveWaited(pair[0], world)) yield describe(pair);
  },

  *'waiting sends keep their order'(world) {
    const waiting = world.history.runs.filter(({ send, receiver }) => {
      // A spoke gives a call to its own receiver at once, though earlier ones may have left for the hub.
      const hasLeft =
        staysInContext(send, receiver) && send.context.hub !== send.context && receiver.created.order > send.sent.order;
      return canWait(send) && receiver.verb !== 'subscribe' && !hasLeft;
    });
    const keyOf = (run) => {
      const { context, mode, to, scope, runs } = run.send;
      const repetition = runs.filter(({ receiver }) => receiver === run.receiver).indexOf(run);
      return [context.name, mode, to, scope, run.receiver.id, repetition].join();
    };
    for (const runs of groupBy(waiting, keyOf)) {
      for (const pair of inversions(runs)) {
        // One that is sent from within the other's sending is not later than it.
        const isNested = pair[1].send.sent.order < pair[0].send.returned.order;
        if (!isNested && hasWaited(pair[1], world) && !mayHaveBeenElsewhere(pair[0], world)) yield describe(pair);
      }
    }
  },

  *"subscribers in the sender's context run before it returns"({ history, timeline }) {
    for (const { send, receiver, started } of history.runs) {
      // A spoke learns its own name from its hub.
      if (
        send.to &&
        send.sent.time <= timeline.knownBy(send.context.outages[0]?.until ?? -Infinity) &&
        send.context.hub !== send.context
      )
        continue;
      const isOwn = staysInContext(send, receiver) && receiver.created.order < send.sent.order;
      if (isOwn && ['publish', 'emit'].includes(send.verb) && !send.retain && started.order > send.returned.order)
        yield `${send.label} reached ${receiver.label} late`;
    }
  },
};
