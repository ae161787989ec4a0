import {
  gatheredError,
  lostError,
  noReceiverError,
  refusedRetry,
  releasedError,
  timeoutError,
} from '../core/calls/failures.js';
import { rejectWithCallers } from '../core/calls/stacks.js';
import { maxCredit } from '../core/streams/credit-stream.js';
import { defaultHighWaterMark } from '../core/streams/reader.js';
import { wholeCall } from '../protocol/messages.js';
import type { MetaList } from '../protocol/meta.js';
import { Op, Status, Target, Verb, type Route } from '../protocol/protocol.js';
import { describeRoute, isSingle, isTopic } from '../protocol/route.js';
import { snapshot, type Lendable } from '../protocol/values/pack.js';
import { takeMarked } from '../protocol/values/transfer.js';
import { onAbort } from '../support/abort.js';
import { nextNumber } from '../support/order.js';
import { isFunction, tryRead } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { lightCloneError, refuseReference } from './clone-error.js';
import type { Hub, LightState } from './state.js';
import { createStreamReader, type StreamReader } from './stream-reader.js';
import { after, now } from './timer.js';

/** How long past the deadline a spoke waits for its hub to say what became of a call. */
const gracePeriod = 200;

export interface LightPlan {
  readonly route: Route;
  readonly signal?: AbortSignal;
  readonly meta?: MetaList;
  readonly highWaterMark?: number;
  /** For the use of a callback: the number by which the hub has lent it. */
  readonly loan?: number;
}

/** One send of a light spoke. It stays among the items from its making until its last outcome and the end of its streams. */
export function sendCall(state: LightState, plan: LightPlan, args: unknown[]): Promise<unknown> {
  const { route, signal, meta, highWaterMark = defaultHighWaterMark, loan = Target.Any } = plan;
  const { items } = state;
  const id = nextNumber();
  const marked = takeMarked(args);
  const moved = isSingle(route) && !route.retries ? marked : undefined;
  /** Results and failures are kept by the position of their receiver, so both lists may have holes. */
  const results: unknown[] = [];
  const failures: { reason: unknown; context: ContextInfo }[] = [];
  const streams = new Map<number, StreamReader>();
  /** Each takes back a callback or a signal that the present hub has been lent. */
  const loanEndings: (() => unknown)[] = [];
  /** Set while a hub has the call. */
  let hub: Hub | undefined;
  let deadline = now() + route.timeout;
  let grace = gracePeriod;
  let hasAskedHub = false;
  /** How many retries the present hub was given, and how many of those it has made. */
  let retries = route.retries ?? 0;
  let hubRetryCount = 0;
  let mayHaveRun = false;
  let isSettled = false;

  return new Promise((resolve, reject) => {
    if (state.refusal) throw state.refusal(describeRoute(route));
    if (signal?.aborted) throw signal.reason;

    const leaveHub = (): void => {
      for (const ending of loanEndings.splice(0)) ending();
      hub = undefined;
    };

    const finishIfDone = (): void => {
      if (!isSettled || streams.size > 0 || !items.delete(id)) return;
      if (!loan) state.pending--;
      stopWatching?.();
      leaveHub();
    };

    /** Streams that are open go on, and have no deadline. */
    const settle = (): void => {
      isSettled = true;
      stopTimer();
      finishIfDone();
    };

    const endStream = (error: unknown, position: number, status: Status): void => {
      streams.get(position)?.end(status, error);
      streams.delete(position);
      finishIfDone();
    };

    const cancelStream = (reason: unknown, position: number, status: Status): void => {
      if (streams.has(position)) hub?.sendReason(Op.Cancel, id, [position, 0], reason);
      endStream(reason, position, status);
    };

    const endStreams = (reason: unknown, status: Status): void => {
      for (const [position] of streams) cancelStream(reason, position, status);
    };

    const fail = (error: unknown): void => {
      endStreams(error, Status.Failed);
      if (!isSettled) resolve(rejectWithCallers(error));
      settle();
    };

    const cancel = (reason: unknown): void => {
      const holder = hub;
      // A signal among the arguments is told first, since it may be the very one that ends the call.
      leaveHub();
      holder?.sendReason(Op.Cancel, id, [wholeCall, 0], reason);
      endStreams(reason, Status.Failed);
    };

    /** The reason is the application's own, and is left as it is. */
    const abort = (reason: unknown): void => {
      cancel(reason);
      reject(reason);
      settle();
    };

    /** Puts the outcomes together, as the verb says. */
    const complete = (): void => {
      const values = Object.values(results);
      const failed = Object.values(failures);
      if (route.verb === Verb.All) for (const { reason } of failed) state.report(reason);
      else if (isTopic(route) ? failed.length > 0 : values.length === 0) {
        return fail(isSingle(route) ? failed[0]?.reason : gatheredError(route, failed));
      }
      resolve(route.verb === Verb.All || isTopic(route) ? values : values[0]);
      settle();
    };

    /** The hub stands for the receivers whose outcomes will not come. */
    const giveUp = (reason: unknown, context: ContextInfo): void => {
      if (isSettled) return;
      failures.push({ reason, context });
      complete();
    };

    /** Only the hub knows who has the call, or that nobody has, so its verdict is worth a short wait. */
    const expire = (): void => {
      if (!hub) {
        fail(mayHaveRun ? timeoutError(route) : noReceiverError(route, 'this context was not connected to a hub'));
      } else if (hasAskedHub || loan) {
        const { context } = hub;
        const error = timeoutError(route, context);
        cancel(error);
        giveUp(error, context);
      } else {
        hasAskedHub = true;
        hub.send(Op.Expire, id);
        stopTimer = after(grace, expire);
      }
    };

    const lend = (item: Lendable): number => {
      const number = nextNumber();
      refuseReference(item);
      if (isFunction(item)) {
        items.set(number, { run: (_, values) => item(...values) });
        loanEndings.push(() => items.delete(number));
      } else {
        const tell = (): unknown => item.aborted && hub?.sendReason(Op.Signal, id, [number], item.reason);
        // The same signal may be ending the whole call, and its watcher for that may have come first.
        loanEndings.push(onAbort(item, tell), tell);
      }
      return number;
    };

    const cloning = (work: () => unknown): void => {
      try {
        work();
      } catch (error) {
        fail(lightCloneError(route, 'args', error, state.hub?.context));
      }
    };

    const start = (next: Hub): void =>
      cloning(() => {
        const isEmit = route.verb === Verb.Emit;
        const text = JSON.stringify(mayHaveRun ? { ...route, retries } : route);
        const mayLend = loan ? next.capabilities.nestedCallbacks : !isTopic(route);
        const attachments = { moved, meta, lender: mayLend ? { lend } : undefined };
        next.send(Op.Call, isEmit ? 0 : id, [text, isEmit ? Infinity : deadline, loan, 0], args, attachments);
        hub = next;
        // Progress from a busy loop must not wait for the loop to end.
        if (loan) hub.flush();
        if (isEmit) complete();
      });

    const openStream = (position: number): unknown => {
      const stream = createStreamReader(
        Math.min(highWaterMark, maxCredit),
        (count) => hub!.send(Op.Pull, id, [position, count]),
        (reason) => cancelStream(reason, position, Status.Failed),
      );
      streams.set(position, stream);
      return stream.iterator;
    };

    let stopTimer = after(route.timeout, expire);
    const stopWatching = signal && onAbort(signal, () => abort(signal.reason));
    if (!loan) state.pending++;
    items.set(id, {
      // The timer may be late, and what has expired must never run.
      start: (next) => (deadline < now() ? expire() : start(next)),
      refuse: (refusal) => abort(refusal(describeRoute(route))),
      lose(why, cause) {
        // The loss of another call may have ended this one.
        if (!hub) return;
        const { context } = hub;
        const error = lostError(route, context, why, cause);
        leaveHub();
        retries -= hubRetryCount + 1;
        hubRetryCount = 0;
        hasAskedHub = false;
        mayHaveRun = true;
        endStreams(error, Status.Rejected);
        if (retries < 0) giveUp(error, context);
      },
      [Op.Reply](value, status, position, receiver, isLast) {
        if (isSettled) return;
        const context = receiver || hub!.context;
        if (status === Status.Failed) {
          if (!mayHaveRun) return fail(value);
          // This hub cannot know that the call went to another before.
          return fail(tryRead(value, 'code') === 'NO_RECEIVER' ? timeoutError(route) : refusedRetry(value, route));
        }
        if (status === Status.Gone && loan) return fail(releasedError(route, context));
        if (status === Status.Streaming) results[position] = openStream(position);
        else if (status === Status.Fulfilled) results[position] = value;
        else if (status !== Status.Gone) failures[position] = { reason: value, context };
        if (isLast) complete();
      },
      [Op.Extend](_, millisecondsLeft, retryCount) {
        if (isSettled) return;
        hubRetryCount = retryCount;
        // A queue lasts, so a hub that is busy for a moment must not cost the call its place.
        grace = Math.max(gracePeriod, route.timeout);
        hasAskedHub = false;
        deadline = now() + millisecondsLeft;
        stopTimer();
        stopTimer = after(millisecondsLeft, expire);
      },
      [Op.Item]: (item, position) => streams.get(position)?.push(item),
      [Op.End]: endStream,
      // The message that the notice announced could not be read.
      [Op.Notice]: (error, position) => cancelStream(error, position, Status.Rejected),
    });
    // What cannot leave at once, or may have to leave again, must stay as it was at the call.
    if (!state.hub || retries) cloning(() => (args = snapshot(args, state.errorClasses, !isTopic(route), moved)));
    if (state.hub && !isSettled) start(state.hub);
  });
}
