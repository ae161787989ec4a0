// Who runs, how often, and with what.
import { isPermitted, staysInContext, wasRevoked } from '../names.js';
import { listAsSent } from '../operations/sends.js';
import { canWait, goesToOne, groupBy, isAddressed, isAllowed } from './routing.js';

function* tooManyRuns(sends) {
  for (const send of sends) {
    const tries = 1 + (send.retries ?? 0);
    for (const runs of groupBy(send.runs, ({ receiver }) => receiver))
      if (runs.length > tries) yield `${send.label} ran ${runs.length} times at ${runs[0].receiver.label}`;
    // All the plain subscribers that take a request are one try.
    const takers = groupBy(send.runs, (run) => (run.receiver.verb === 'subscribe' ? 'subscribers' : run));
    if (goesToOne(send) && takers.length > tries) yield `${send.label} was taken ${takers.length} times`;
  }
}

export const delivery = {
  // Retained messages have a rule of their own.
  'at most once': ({ history }) => tooManyRuns(history.sends.filter(({ retain, retries }) => !retain && !retries)),
  'no more often than retries asks': ({ history }) => tooManyRuns(history.sends.filter(({ retries }) => retries)),

  *'only where addressed and allowed'({ history }) {
    for (const { send, receiver, started, callerName } of history.runs) {
      const what = `${send.label} ran at ${receiver.label}`;
      if (!isAddressed(send, receiver)) yield `${what}, which it was not for`;
      if (!isAllowed(send, receiver)) yield `${what} without permission`;
      // Incoming middleware is part of its receiver, which may be disposed while that awaits.
      if (receiver.disposed?.order < started.order && !receiver.context.hasAwaited)
        yield `${what} after that was disposed`;
      if (receiver.context.closed?.order < started.order) yield `${what} after that had closed`;
      if (!staysInContext(send, receiver) && callerName !== send.context.seat) yield `${what} as from ${callerName}`;
    }
  },

  *'nothing runs once it is given up'({ history }) {
    for (const { send, receiver, started } of history.runs) {
      if (send.abortAfter === 'before') yield `${send.label} ran though its signal had aborted before`;
      // Only within a hub is it known when the hub learned of the end.
      const isWithinHub = receiver.context === send.context && send.context.hub === send.context;
      if (
        isWithinHub &&
        !send.retain &&
        (send.aborted?.order < started.order || send.promise?.settled?.order < started.order)
      )
        yield `${send.label} started at ${receiver.label} after it had ended`;
    }
  },

  *'every receiver that is there gets it'({ history, timeline }) {
    for (const send of history.sends) {
      const { sent, context } = send;
      const isHasty =
        send.aborted || send.reads !== undefined || sent.time + send.timeout <= timeline.knownBy(sent.time);
      if (send.verb === 'call' && wasRevoked(context)) continue;
      // A reference that it passes on may have ended. In mode 'all', that can go to the `error` event.
      const reported = history.errorEvents.flatMap((event) =>
        event.context === context && event.order > sent.order ? event.error : [],
      );
      if (send.passesOn && [send.error, ...send.failures, ...reported].some((error) => error?.code === 'RELEASED'))
        continue;
      if (canWait(send) || send.retain || isHasty || !isPermitted(send) || context.closed?.order < send.returned.order)
        continue;
      const isLaterExit = (outage) => outage.deliversLastWords && context.outages.includes(outage);
      for (const receiver of history.receivers) {
        if (!isAddressed(send, receiver) || !isPermitted(receiver)) continue;
        const run = send.runs.find((candidate) => candidate.receiver === receiver);
        if (!run && timeline.wasThereFor(send, receiver, isLaterExit)) yield `${send.label} missed ${receiver.label}`;
      }
    }
  },

  *'a call that has a free receiver does not go unanswered'({ history, timeline }) {
    for (const send of history.sends) {
      if (send.error?.code !== 'NO_RECEIVER' || send.sent.time + send.timeout <= timeline.knownBy(send.sent.time))
        continue;
      const addressed = history.receivers.filter((receiver) => isAddressed(send, receiver));
      // A nearer receiver can keep it waiting for a slot, or take it along when it goes.
      const isSteady = (receiver) =>
        !receiver.concurrency && isPermitted(receiver) && timeline.wasThereFor(send, receiver);
      // Even a spoke's own plain subscribers are asked by its hub.
      const { context, sent, timeout } = send;
      if (timeline.outagesBetween(context, context.hub, sent.time, sent.time + timeout).length > 0) continue;
      if (addressed.some((receiver) => isAllowed(send, receiver)) && addressed.every(isSteady))
        yield `${send.label} found no receiver`;
    }
  },

  *'arguments arrive as they were sent'({ history }) {
    for (const { id, send, cents } of history.runs)
      if (send.isEncoded && cents !== send.id) yield `Run ${id} of ${send.label} was given the amount ${cents}`;
    for (const send of history.sends) {
      // Receivers in one context may share a copy, and each spoils what it gets.
      for (const [{ receiver, list }] of groupBy(send.runs, (run) => run.receiver.context)) {
        if (!staysInContext(send, receiver) && String(list) !== String(listAsSent))
          yield `${send.label} reached ${receiver.label} with [${list}]`;
      }
    }
  },
};
