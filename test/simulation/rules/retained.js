import { isPermitted, matches, retainedTopics } from '../names.js';
import { groupBy } from './routing.js';

const nameOf = (send) => send?.label ?? 'nothing';
const writesOf = ({ sends }, topic) => sends.filter(({ name }) => name === topic);

const wasCleared = (history, topic) => writesOf(history, topic).some(({ verb }) => verb === 'clear');

/** Whether a write surely reached its own hub. Otherwise it may have been refused, or lost with a link. */
function wasAccepted(write, timeline) {
  const { context, sent, timeout } = write;
  const arrival = timeline.knownBy(sent.time);
  const wasLinked = timeline.outagesBetween(context, context.hub, sent.time, arrival).length === 0;
  return isPermitted(write) && wasLinked && (context === context.hub || arrival < sent.time + timeout);
}

/** A message lives only as long as a hub that has it. */
const hasSurvived = (write, timeline) => wasAccepted(write, timeline) && !write.context.hub.hasDeparted;

export const retained = {
  *'all contexts keep the same retained message'({ present }) {
    for (const topic of retainedTopics) {
      const groups = groupBy(present, (context) => context.retained.get(topic));
      if (groups.length > 1)
        yield groups.map(([{ name, retained: kept }]) => `${name} keeps ${nameOf(kept.get(topic))}`).join('; ');
    }
  },

  *'subscriptions end on the retained message'({ history, present, timeline }) {
    for (const receiver of history.receivers) {
      const { context, verb, name, disposed, runs, label } = receiver;
      if (verb !== 'subscribe' || disposed || !present.includes(context) || !isPermitted(receiver)) continue;
      for (const topic of retainedTopics.filter((candidate) => matches(name, candidate))) {
        const kept = context.retained.get(topic);
        const last = runs.findLast(({ send }) => send.name === topic)?.send;
        if (!kept || last === kept || (last && !hasSurvived(last, timeline))) continue;
        yield `${label} ended on ${nameOf(last)}, but ${kept.label} is kept`;
      }
    }
  },

  *'a clearly later retained message wins'({ history, present, timeline }) {
    for (const topic of retainedTopics) {
      const writes = writesOf(history, topic).filter(isPermitted);
      const last = writes.at(-1);
      if (!last || !hasSurvived(last, timeline)) continue;
      const isClearlyEarlier = (write) =>
        wasAccepted(write, timeline) && timeline.knownBy(write.sent.time) < last.sent.time;
      // A hub that is not among the tabs clears only its own copy.
      const isClearing = last.verb === 'clear';
      const wasAway = last.context.hub.tabOutages.some(
        ({ from, until }) => from <= timeline.knownBy(last.sent.time) && until >= last.sent.time,
      );
      if (!writes.slice(0, -1).every(isClearlyEarlier) || (isClearing && wasAway)) continue;
      const kept = last.context.hub.retained.get(topic);
      if (present.includes(last.context.hub) && kept !== (isClearing ? undefined : last))
        yield `${nameOf(kept)} is kept in spite of ${last.label}`;
    }
  },

  *'a retained message is heard once'({ history, timeline }) {
    for (const { runs, label } of history.receivers) {
      const heard = runs.map(({ send }) => send).filter((send) => send.retain);
      for (const sends of groupBy(heard, ({ name }) => name)) {
        for (const [index, send] of sends.entries()) {
          const first = sends.indexOf(send);
          // If what took its place was lost or refused, a subscription can end on it only by hearing it again.
          // And a clearing that a hub made while away from the tabs does not keep them from bringing it back.
          const wasUndone = (other) => other !== send && !hasSurvived(other, timeline);
          if (first < index && !sends.slice(first + 1, index).some(wasUndone) && !wasCleared(history, send.name))
            yield `${label} heard ${send.label} again`;
        }
      }
    }
  },

  *'a retained message never follows a newer one'({ history, timeline }) {
    for (const { runs, label } of history.receivers) {
      const heard = runs.map(({ send }) => send).filter((send) => send.retain);
      for (const sends of groupBy(heard, ({ context, name }) => `${context.name} ${name}`)) {
        for (const [index, send] of sends.entries()) {
          const previous = sends[index - 1];
          // What was lost, refused or cleared is not newer than what is kept.

          if (
            previous?.sent.order > send.returned.order &&
            hasSurvived(previous, timeline) &&
            !wasCleared(history, send.name)
          )
            yield `${label} heard ${send.label} after ${previous.label}`;
        }
      }
    }
  },
};
