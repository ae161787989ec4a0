// How sends end, and what their callers are told.
import { isPermitted, wasRevoked } from '../names.js';
import { defaultTimeout } from '../world.js';
import { isAddressed, mayBeDropped } from './routing.js';

/** What can come about in a run. 'THROWN' and 'ABORTED' are the operations' own. */
const expectedCodes = new Set(
  'ABORTED CLOSED CONNECT_FAILED CONTEXT_LOST DENIED DROPPED LIMIT_EXCEEDED NO_RECEIVER RELEASED THROWN TIMEOUT'.split(
    ' ',
  ),
);

/** An older release can take neither references nor encoded values. */
function isExpected(error, hasOlderPeers) {
  if (error instanceof AggregateError) return error.errors.every((part) => isExpected(part, hasOlderPeers));
  if (error?.code === 'NOT_CLONEABLE') return hasOlderPeers;
  return expectedCodes.has(error?.code) || error?.name === 'AbortError';
}

const codesOf = ({ error, failures }) => [error, ...failures].map((reason) => reason?.code);

export const endings = {
  *'every promise settles'({ history }) {
    for (const { context, what, settled } of history.promises)
      if (!settled && !context.died) yield `${what} never settled in ${context.name}`;
  },

  *'NO_RECEIVER only if nothing ran'({ history }) {
    const unreceived = history.sends.filter((send) => codesOf(send).includes('NO_RECEIVER'));
    for (const { error } of history.errorEvents) {
      const [, id] = (error?.code === 'NO_RECEIVER' && /news:(\d+)/.exec(error.message)) || [];
      if (id) unreceived.push(history.sends[id]);
    }
    for (const { label, runs } of unreceived) if (runs.length > 0) yield `${label} ran at ${runs[0].receiver.label}`;
  },

  *'errors have a cause'({ history, timeline, contexts }) {
    const sendErrors = history.sends.flatMap(({ error, failures }) => [error, ...failures]);
    const otherErrors = [...history.promises, ...history.errorEvents].map(({ error }) => error);
    const hasOlderPeers = contexts.some(({ library }) => !library.remote);
    for (const error of new Set([...sendErrors, ...otherErrors]))
      if (error !== undefined && !isExpected(error, hasOlderPeers)) yield `Unexpected: ${error?.stack ?? error}`;

    for (const send of history.sends) {
      const { label, context, sent } = send;
      const codes = codesOf(send);
      const end = send.promise?.settled?.time ?? Infinity;
      const wasDisturbed = (other) => timeline.outagesBetween(context, other, sent.time, end).length > 0;
      const hasAskedNobody = send.runs.some(({ receiver }) => receiver.behaviour === 'asks nobody');
      if (
        (codes.includes('TIMEOUT') || codes.includes('NO_RECEIVER')) &&
        !hasAskedNobody &&
        end < sent.time + send.timeout
      )
        yield `${label} expired ${end - sent.time} ms into its ${send.timeout}`;
      // A guest that hands a call back cannot be believed, so that counts as a loss.
      const hasGuestWithdrawn = () =>
        history.receivers.some(
          (receiver) =>
            receiver.context.isGuest && isAddressed(send, receiver) && (receiver.disposed || mayBeDropped(receiver)),
        );
      if (codes.includes('CONTEXT_LOST') && !contexts.some(wasDisturbed) && !hasGuestWithdrawn())
        yield `${label} lost a context that was there`;
      if (codes.includes('DROPPED') && !mayBeDropped(send)) yield `${label} was told that its API was dropped`;
      const mayBeRevoked =
        wasRevoked(context) ||
        history.receivers.some((receiver) => isAddressed(send, receiver) && wasRevoked(receiver.context));
      if (codes.includes('DENIED') && isPermitted(send) && !mayBeRevoked) yield `${label} was denied`;
      const hasPool = (test) => history.pools.some((pool) => pool.name === send.name && test(pool));
      if (codes.includes('LIMIT_EXCEEDED') && !hasPool(({ maxQueue }) => maxQueue)) yield `${label} exceeded a limit`;
      if (codes.includes('CLOSED') && !context.closed && !hasPool(({ disposed }) => disposed))
        yield `${label} was told that its mediator had closed`;
    }
  },

  *"a connected spoke's entries are accepted"({ history, timeline }) {
    for (const receiver of history.receivers) {
      const { context, created, label, ready } = receiver;
      const { error, settled } = ready;
      if (!error || receiver.disposed || mayBeDropped(receiver) || context.closed || !isPermitted(receiver)) continue;
      // A hub that is blocked for longer than the deadline has failed to answer, though not to connect.
      if (error.code === 'TIMEOUT' && settled.time >= created.time + defaultTimeout) continue;
      if (timeline.outagesBetween(context, context.hub, created.time, settled.time).length === 0)
        yield `${label} failed with ${error.code}`;
    }
  },

  *'results come from their own runs'({ history }) {
    for (const send of history.sends) {
      // A subscription that ends while its middleware awaits does not run, and that middleware's outcome is `undefined`.
      const mayHaveEnded = (receiver) =>
        isAddressed(send, receiver) && receiver.disposed && receiver.context.hasAwaited;
      const mayBeEmpty = send.verb === 'publish' && history.receivers.some(mayHaveEnded);
      const values = send.values.filter(({ value }) => value !== undefined || !mayBeEmpty);
      const runs = values.map(({ value }) => history.runs[value?.run]);
      if (runs.some((run) => run?.send !== send) || new Set(runs).size < runs.length)
        yield `${send.label} got ${JSON.stringify(send.values.map(({ value }) => value))}`;
      if (send.isEncoded && send.values.some(({ value }) => value?.amount?.cents !== value?.run))
        yield `${send.label} got another amount than was returned`;
      const isForeignGuest = (run) => run?.receiver.context.isGuest && run.receiver.context !== send.context;
      if (send.verb === 'publish' && runs.some(isForeignGuest)) yield `${send.label} was answered by a guest`;
    }
  },

  *'callbacks arrive in order, before the result'({ history }) {
    for (const { id, send, progress, steps } of history.runs) {
      if (progress.some(({ step }, index) => step <= progress[index - 1]?.step))
        yield `The steps of run ${id} came out of order`;
      const result = send.values.find(({ value }) => value?.run === id);
      // A callback's call can expire or be lost too, and then its own caller is told.
      const isDue = (step) => steps[step].settled && !steps[step].error;
      const hasArrived = (step) => progress.some((heard) => heard.step === step && heard.order < result.order);
      if (result && ![...steps.keys()].filter(isDue).every(hasArrived)) yield `The result of run ${id} overtook a step`;
    }
  },

  *'streams arrive whole and in step'({ history }) {
    for (const { label, readings = [] } of history.sends) {
      for (const { items, isComplete } of readings) {
        const stream = history.runs[items[0]?.run]?.stream;
        const hasGap = items.some(({ run, index }, position) => run !== items[0].run || index !== position);
        const isCut = isComplete && (stream?.length !== items.length || stream.fails);
        if (hasGap || isCut) yield `${label} read ${JSON.stringify(items)}`;
      }
    }
    for (const { id, send, stream } of history.runs) {
      // One more, for the item that has been handed to the consumer's loop but not yet counted by it.
      if (stream?.furthestAhead > send.highWaterMark + 1)
        yield `The stream of run ${id} ran ${stream.furthestAhead} ahead`;
    }
  },
};
