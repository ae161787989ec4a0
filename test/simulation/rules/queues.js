// Slots, and the calls that wait for them.
import { goesToOne } from './routing.js';

const slotRuns = ({ runs }) => runs.filter(({ send }) => goesToOne(send));

/** The moments at which a queue surely moved: a single slot came free, and went to a call that had waited for it. */
function* moves({ history, timeline }) {
  for (const receiver of history.receivers) {
    if (receiver.concurrency !== 1) continue;
    const runs = slotRuns(receiver);
    for (const [index, { send, started }] of runs.entries()) {
      const previous = runs[index - 1];
      const { context } = send;
      const isSameQueue = previous?.send.context === context && context.hub === receiver.context.hub;
      if (!isSameQueue || !previous.ended || previous.ended.time <= timeline.knownBy(send.sent.time)) continue;
      const isUndisturbed =
        timeline.outagesBetween(context, receiver.context, previous.send.sent.time, started.time).length === 0;
      if (isUndisturbed && timeline.wasThereFor(send, receiver)) yield { send, receiver, time: previous.ended.time };
    }
  }
}

export const queues = {
  *'concurrency holds'({ history }) {
    for (const receiver of history.receivers) {
      if (!receiver.concurrency) continue;
      let running = [];
      for (const run of slotRuns(receiver)) {
        running = [...running.filter(({ ended }) => !(ended?.order < run.started.order)), run];
        if (running.length > receiver.concurrency)
          yield `${receiver.label} had runs ${running.map(({ id }) => id).join(', ')} at once`;
      }
    }
  },

  *'a moving queue does not expire'(world) {
    const { history, timeline } = world;
    const expired = history.sends.filter((send) => goesToOne(send) && send.error?.code === 'NO_RECEIVER');
    for (const move of moves(world)) {
      for (const send of expired) {
        const { context, sent, timeout, promise } = send;
        const end = promise.settled.time;
        const isBehind =
          send.id > move.send.id && ['context', 'name', 'to', 'scope'].every((key) => send[key] === move.send[key]);
        const wasWaiting = timeline.knownBy(sent.time) < move.time && timeline.knownBy(move.time) < sent.time + timeout;
        const wasLinked = timeline.outagesBetween(context, context.hub, sent.time, end).length === 0;
        if (isBehind && wasWaiting && wasLinked && end < move.time + timeout)
          yield `${send.label} expired ${end - move.time} ms after its queue had moved at ${move.receiver.label}`;
      }
    }
  },
};
