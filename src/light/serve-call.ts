import { lostError, receiverFailure, releasedError, timeoutError } from '../core/calls/failures.js';
import { within, type Running } from '../core/calls/running.js';
import { isStream, openStream, type StreamSource } from '../core/streams/source.js';
import type { Fields } from '../protocol/messages.js';
import { MarkKind, Op, Status, Verb, type Extras, type Route } from '../protocol/protocol.js';
import { describeRoute, isSingle, isTopic, waitsForReceiver } from '../protocol/route.js';
import { unpack } from '../protocol/values/pack.js';
import { takeMarked } from '../protocol/values/transfer.js';
import { getOrMake, ignore, isThenable } from '../support/values.js';
import { lightCloneError } from './clone-error.js';
import type { HubMessage } from './read-batch.js';
import { sendCall } from './send-call.js';
import type { Hub, LightState } from './state.js';

/** Serves one call that the hub has sent to a receiver of a light spoke. The hub keeps its deadline. */
export function serveCall(state: LightState, hub: Hub, message: HubMessage, hasExpired: () => boolean): void {
  // The id is 0 where no reply is wanted.
  const [, id, fields, extras, values] = message;
  const [routeText, , target, postedCaller] = fields as Fields[Op.Call];
  const { marks = [], moved, meta }: Partial<Extras> = extras || {};
  const route = JSON.parse(routeText) as Route;
  const isCallback = route.verb === Verb.Callback;
  const caller = postedCaller || hub.context;
  const running: Running & { interrupted?: { reason: unknown } } = {
    call: { caller, payload: { meta } },
    controller: undefined,
  };
  /** The signals among the arguments, by their loans. */
  const signals = new Map<unknown, AbortController>();
  /** Where it holds a slot, which it keeps until its work has stopped. */
  let slots = isSingle(route) ? state.items.get(target)?.slots : undefined;
  let isOver = false;
  let owesFree = 0;
  /** The stream that the receiver has returned, and how many more of its items the caller has asked for. */
  let source: StreamSource | undefined;
  let credit = 0;
  let onCredit: (() => void) | undefined;

  /** Nothing more passes between caller and receiver. */
  const close = (): void => {
    isOver = true;
    if (hub.incoming.delete(id) && !isCallback) state.pending--;
  };

  /** The receiver's work has ended. */
  const stopped = (): void => {
    const held = slots;
    close();
    if (owesFree) hub.send(Op.Free, id);
    owesFree = 0;
    slots = undefined;
    // The next call may be slow, and this one's answer must not wait for that.
    if (held?.waiting.size) hub.flush();
    held?.giveBack();
  };

  /** Nobody is left to hear of a failure, and a stream that honours its signal throws that. */
  const stopSource = (): unknown => source?.stop(running.interrupted!.reason).then(stopped, stopped);

  const interrupt = (reason: unknown): void => {
    if (isOver) return;
    close();
    running.interrupted = { reason };
    running.controller?.abort(reason);
    stopSource();
    if (!slots?.waiting.delete(run)) return;
    // It never had a slot, and no work that has to stop.
    slots = undefined;
    stopped();
  };

  /** Throws a `NOT_CLONEABLE` that calls the value `root`. */
  const reply = <O extends Op>(op: O, replyFields: Fields[O], value?: unknown, root = 'error'): void => {
    const attachments = { moved: takeMarked([value]) };
    // A hub of an older release would pass an escaped `NO_RECEIVER` on as it is.
    if (root === 'error') value = receiverFailure(value, route, state.self);
    try {
      if (!isOver) hub.send(op, id, replyFields, [value], attachments);
    } catch (error) {
      throw lightCloneError(route, root, error, state.self);
    }
  };

  const answer = (status: Status, value?: unknown): void => {
    const isResult = status === Status.Fulfilled;
    try {
      if (id) reply(Op.Reply, [status, 0, 0, 1], value, isResult ? 'result' : 'error');
      else if (!isResult) state.report(value);
    } catch (error) {
      // A subscriber often returns something by accident, so that is no failure.
      return isResult && isTopic(route) ? answer(status) : answer(Status.Rejected, error);
    }
    stopped();
  };

  /** Sends the stream's items as far as there is credit, and then its end. Throws if one of those cannot cross. */
  const produce = async ({ next }: StreamSource): Promise<void> => {
    reply(Op.Reply, [Status.Streaming, 0, 0, 1]);
    for (let isDone = false; !isDone; credit--) {
      while (credit <= 0) await new Promise<void>((resolve) => (onCredit = resolve));
      if (isOver) return;
      // A generator's body begins with its first read, and may ask for `currentCall()` then.
      isDone = await (async () => within(running, next))().then(
        ({ done = false, value }) => {
          if (done) reply(Op.End, [0, Status.Fulfilled]);
          else reply(Op.Item, [0], value, 'item');
          // The item is posted before the stream starts on the next, which may take long.
          hub.flush();
          return done;
        },
        (error: unknown) => {
          reply(Op.End, [0, Status.Rejected], error);
          return true;
        },
      );
    }
    if (!isOver) stopped();
  };

  const returned = (value: unknown): void => {
    if (route.verb > Verb.Request || !isStream(value)) return answer(Status.Fulfilled, value);
    source = openStream(value);
    if (isOver) return void stopSource();
    produce(source).catch((error: unknown) => {
      hub.sendReason(Op.End, id, [0, Status.Rejected], error);
      interrupt(error);
    });
  };

  const borrowCallback = (loan: number): unknown => {
    // JSON writes Infinity as null.
    const timeout = route.timeout ?? Infinity;
    const use = { verb: Verb.Callback, name: isCallback ? route.name : describeRoute(route), method: '', timeout };
    let isReported = false;
    const refuse = (): Promise<never> => {
      const error = releasedError(use, caller);
      if (!isReported) state.report(error);
      isReported = true;
      return Promise.reject(error);
    };
    return (...args: unknown[]) => {
      // The uses that are under way end when the call is abandoned.
      const { signal } = (running.controller ??= new AbortController());
      const result = isOver ? refuse() : sendCall(state, { route: use, signal, loan }, args);
      // Progress callbacks are seldom awaited.
      result.catch(ignore);
      return result;
    };
  };

  const args = extras
    ? unpack(values, marks, state.errorClasses, (kind, loan) =>
        kind === MarkKind.Callback
          ? borrowCallback(loan as number)
          : getOrMake(signals, loan, () => new AbortController()).signal,
      )
    : values;

  const run = (): void => {
    // Its receiver may have been disposed, or its deadline have passed, while it waited for a slot.
    const receiver = state.items.get(target);
    const isExpired = hasExpired();
    if (!receiver || receiver.history?.admit(route, 0) === false) {
      // The hub has kept no copy of the arguments, and may yet find another receiver. Their owner still has what it lent.
      const unused = waitsForReceiver(route) ? args : [];
      if (id) hub.send(Op.Reply, id, [Status.Gone, 0, 0, 1], unused, { moved, lender: { lend: () => 0 } });
      return stopped();
    }
    if (isExpired) answer(Status.Failed, timeoutError(route, state.self));
    // A retained message must be heard, even if its publisher has stopped waiting.
    if (isExpired && !route.stamp) return;
    const fail = (error: unknown): void => answer(Status.Rejected, error);
    try {
      const result = within(running, () => receiver.run!(route, args));
      if (isThenable(result)) Promise.resolve(result).then(returned).catch(fail);
      else returned(result);
    } catch (error) {
      fail(error);
    }
  };

  if (id) {
    if (!isCallback) state.pending++;
    hub.incoming.set(id, {
      refuse: (refusal) => interrupt(refusal(describeRoute(route))),
      lose: (why, cause) => interrupt(lostError(route, hub.context, why, cause)),
      [Op.Signal]: (reason, loan) => signals.get(loan)?.abort(reason),
      [Op.Pull](_, _position, count) {
        credit += count;
        onCredit?.();
      },
      [Op.Cancel](reason, _position, wantsFree) {
        owesFree = wantsFree;
        interrupt(reason);
      },
    });
  }
  if (slots) slots.take(run);
  else run();
}
