// References. Before these are asked, each context has released all that its code was given.
import { isAddressed } from './routing.js';

export const references = {
  *'nothing is held once every holder has released or gone'({ contexts }) {
    for (const { name, died, mediator } of contexts) {
      const count = !died && mediator.stats().references;
      if (count) yield `${name} still counts ${count} references`;
    }
  },

  *'onRelease runs exactly once'({ history }) {
    for (const { id, context, hasOnRelease, releases, carrier } of history.references) {
      // Within a context values pass as they are, and the library does not look into them. Such an answer may reach
      // nobody, and so may arguments that an incoming middleware holds up.
      const isOwnReceiver = (receiver) => receiver.context === context && isAddressed(carrier, receiver);
      const hasStayed = carrier.send
        ? carrier.send.context === context
        : context.hasAwaited && history.receivers.some(isOwnReceiver);
      const isDue = hasOnRelease && !context.died && !hasStayed;
      if (releases.length > 1 || (isDue && releases.length === 0))
        yield `onRelease of reference ${id} ran ${releases.length} times in ${context.name}`;
    }
  },

  *'a reference answers while it is held, and only then'({ history, timeline, contexts }) {
    for (const { hold, sent, promise, answer } of history.referenceCalls) {
      const { context, reference } = hold;
      const { error, settled } = promise;
      const what = `The call of ${context.name} on reference ${reference.id}`;
      if (!settled) continue;
      if (!error && answer !== reference.id) yield `${what} was answered by ${answer}`;
      if (!error && hold.releasedAt?.order < sent.order) yield `${what} ran after its release`;
      if (error?.code !== 'RELEASED' && error?.code !== 'CONTEXT_LOST') continue;
      // It may have come by way of any other context.
      const wasDisturbed = (other) =>
        timeline.outagesBetween(context, other, reference.made.time, settled.time).length > 0;
      const wasGivenUp = ({ context: holder, reference: held, ended }) =>
        holder === context && held === reference && ended?.order < settled.order && !(ended.order < hold.began.order);
      // The owner's code has no hold of its own, so the last release elsewhere ends the reference for it too.
      const wasSentOut =
        reference.wasPassedOn || reference.carrier.runs?.some(({ receiver }) => receiver.context !== context);
      const isElsewhere = (other) => other.reference === reference && other.context !== context;
      if (context === reference.context && (wasSentOut || history.holds.some(isElsewhere))) continue;
      const wasRevoked = reference.revoked?.order < settled.order;
      if (!wasRevoked && !history.holds.some(wasGivenUp) && !contexts.some(wasDisturbed))
        yield `${what} failed with ${error.code}`;
    }
  },
};
