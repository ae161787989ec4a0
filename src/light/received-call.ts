import { lostError, releasedError } from '../core/calls/failures.js';
import { within, type Running } from '../core/calls/running.js';
import { Producer } from '../core/streams/producer.js';
import { isStream, openStream, type StreamSource } from '../core/streams/source.js';
import type { Exchange, Link } from '../protocol/link.js';
import type { Fields, Message } from '../protocol/messages.js';
import { expect } from '../protocol/parse.js';
import { MarkKind, Op, Status, Verb, type Route } from '../protocol/protocol.js';
import { describeRoute, isTopic, mayStream, waitsForReceiver } from '../protocol/route.js';
import { readValues, unpack, type Lender } from '../protocol/values/pack.js';
import { takeMarked } from '../protocol/values/transfer.js';
import { getOrMake, ignore, isCount, isThenable } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';
import { lightCloneError } from './clone-error.js';
import { SentCall } from './sent-call.js';
import type { Slots } from './slots.js';
import type { LightState } from './state.js';

/** Returned arguments only need their lent parts marked: their owner still has the originals. */
const markOnly: Lender = { lend: () => 0 };

/** One call that the hub has sent to a receiver of a light spoke. The hub keeps its deadline. */
export class ReceivedCall implements Exchange, Running {
  /** It is 0 where no reply is wanted. */
  readonly id: number;
  readonly call: Running['call'];
  controller: AbortController | undefined;
  interrupted: { reason: unknown } | undefined;
  readonly #state: LightState;
  readonly #link: Link;
  readonly #route: Route;
  readonly #args: unknown[];
  readonly #moved: object[] | undefined;
  #signals: Map<unknown, AbortController> | undefined;
  /** Ends the uses of callbacks that are under way when the call is abandoned. */
  #abandonment: AbortController | undefined;
  #producer: Producer | undefined;
  #isOver = false;
  #isPending = false;
  #owesFree = false;
  /** Where it holds a slot, which it keeps until its work has stopped. */
  #slots: Slots | undefined;

  constructor(state: LightState, link: Link, { id, values, extras }: Message, route: Route, caller: ContextInfo) {
    this.id = id;
    this.call = { caller, payload: { meta: extras?.meta } };
    this.#state = state;
    this.#link = link;
    this.#route = route;
    this.#moved = extras?.moved;
    this.#args = extras
      ? unpack(values, extras.marks, state.errorClasses, (kind, loan) => this.#borrow(kind, loan))
      : values;
  }

  /** Calls `start` once it has one of the slots, if there are any, unless it has been cancelled by then. */
  whenFree(slots: Slots | undefined, start: () => void): void {
    if (!slots) return start();
    const mustWait = slots.take(() => {
      this.#slots = slots;
      if (this.#isOver) this.#stopped();
      else start();
    });
    if (mustWait) this.#track();
  }

  /** Tells the hub that the receiver is gone. It has kept no copy of the arguments, and may yet find another. */
  returnUnrun(): void {
    const values = waitsForReceiver(this.#route) ? this.#args : [];
    if (this.id !== 0)
      this.#link.outbox.sendValues(
        { values, moved: this.#moved, lender: markOnly },
        Op.Reply,
        this.id,
        Status.Gone,
        0,
        0,
        1,
      );
    this.#stopped();
  }

  run(receiver: (route: Route, args: unknown[]) => unknown): void {
    try {
      const result = within(this, () => receiver(this.#route, this.#args));
      if (!isThenable(result)) return this.#returned(result);
      this.#track();
      Promise.resolve(result).then(
        (value) => this.#returned(value),
        (error: unknown) => this.answer(Status.Rejected, error),
      );
    } catch (error) {
      this.answer(Status.Rejected, error);
    }
  }

  answer(status: Status, value: unknown): void {
    const { id } = this;
    const route = this.#route;
    if (id === 0 && status === Status.Rejected) this.#state.events.report(value);
    else if (id !== 0 && !this.#isOver) {
      try {
        this.#sendValue(value, Op.Reply, status, 0, 0, 1);
      } catch (error) {
        // A subscriber often returns something by accident, so that is no failure.
        const isResult = status === Status.Fulfilled;
        if (isResult && isTopic(route)) return this.answer(status, undefined);
        return this.answer(
          Status.Rejected,
          lightCloneError(route, isResult ? 'result' : 'error', error, this.#state.self),
        );
      }
    }
    this.#stopped();
  }

  onPull(_message: Message, _position: unknown, count: unknown): void {
    expect(isCount(count));
    this.#producer?.stream.pull(count);
  }

  onSignal(message: Message, loan: unknown): void {
    this.#signals?.get(loan)?.abort(readValues(message, this.#state.errorClasses)[0]);
  }

  onCancel(message: Message, _position: unknown, wantsFree: unknown): void {
    this.#owesFree = Boolean(wantsFree);
    this.#interrupt(readValues(message, this.#state.errorClasses)[0]);
  }

  lose(why: string, cause?: unknown): void {
    const route = this.#route;
    this.#interrupt(this.#state.refusal?.(describeRoute(route)) ?? lostError(route, this.#link.context, why, cause));
  }

  #returned(value: unknown): void {
    if (!mayStream(this.#route) || !isStream(value)) return this.answer(Status.Fulfilled, value);
    try {
      this.#produce(openStream(value));
    } catch (error) {
      this.answer(Status.Rejected, error);
    }
  }

  #produce({ next, stop }: StreamSource): void {
    const { outbox } = this.#link;
    const end = (status: Status, error?: unknown): void => {
      try {
        if (!this.#isOver) this.#sendValue(error, Op.End, 0, status);
      } catch (failure) {
        outbox.sendReason(lightCloneError(this.#route, 'error', failure, this.#state.self), Op.End, this.id, 0, status);
      }
      this.#stopped();
    };
    let hasBegun = false;
    const read = (): ReturnType<typeof next> => {
      if (hasBegun) return next();
      hasBegun = true;
      // A generator's body begins with its first read, and may ask for `currentCall()` then.
      return within(this, next);
    };
    const item = (value: unknown): void => {
      try {
        this.#sendValue(value, Op.Item, 0);
      } catch (failure) {
        const error = lightCloneError(this.#route, 'item', failure, this.#state.self);
        outbox.sendReason(error, Op.End, this.id, 0, Status.Rejected);
        this.#interrupt(error);
      }
    };
    this.#producer = new Producer({ next: read, stop }, ignore, end);
    this.#producer.stream.sink = { item, end };
    if (this.interrupted) return this.#stopProducer();
    this.#track();
    outbox.send(Op.Reply, this.id, Status.Streaming, 0, 0, 1);
  }

  #sendValue<O extends Op>(value: unknown, op: O, ...fields: Fields[O]): void {
    const values = [value];
    this.#link.outbox.sendValues({ values, moved: takeMarked(values) }, op, this.id, ...fields);
  }

  #borrow(kind: MarkKind, loan: unknown): unknown {
    expect(isCount(loan));
    if (kind !== MarkKind.Callback)
      return getOrMake((this.#signals ??= new Map()), loan, () => new AbortController()).signal;
    const { verb, name, timeout } = this.#route;
    const route: Route = {
      verb: Verb.Callback,
      name: verb === Verb.Callback ? name : describeRoute(this.#route),
      method: '',
      timeout,
    };
    let isReported = false;
    const refuse = (): Promise<never> => {
      const error = releasedError(route, this.call.caller);
      if (!isReported) this.#state.events.report(error);
      isReported = true;
      return Promise.reject(error);
    };
    return (...args: unknown[]) => {
      const { signal } = (this.#abandonment ??= new AbortController());
      const result = this.#isOver ? refuse() : new SentCall(this.#state, { route, signal, loan }, args).promise;
      // Progress callbacks are seldom awaited.
      result.catch(ignore);
      return result;
    };
  }

  /** Only a call that is unfinished when its receiver returns can be cancelled, and counts as pending. */
  #track(): void {
    if (this.id === 0 || this.#isPending || this.#isOver) return;
    if (this.#link.ended) return this.lose('left');
    this.#isPending = true;
    if (this.#route.verb !== Verb.Callback) this.#state.pending++;
    this.#link.incoming.set(this.id, this);
  }

  #interrupt(reason: unknown): void {
    if (this.#isOver) return;
    this.#close();
    this.interrupted = { reason };
    this.controller?.abort(reason);
    this.#abandonment?.abort(reason);
    this.#stopProducer();
  }

  #stopProducer(): void {
    void this.#producer?.stop(this.interrupted!.reason).then(() => this.#stopped());
  }

  /** Nothing more passes between caller and receiver. */
  #close(): void {
    this.#isOver = true;
    if (!this.#isPending) return;
    this.#isPending = false;
    if (this.#route.verb !== Verb.Callback) this.#state.pending--;
    this.#link.incoming.delete(this.id);
  }

  /** The receiver's work has ended. */
  #stopped(): void {
    this.#close();
    if (this.#owesFree) this.#link.outbox.send(Op.Free, this.id);
    const slots = this.#slots;
    this.#owesFree = false;
    this.#slots = undefined;
    slots?.giveBack();
  }
}
