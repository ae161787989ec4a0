import { timeoutError } from '../core/calls/failures.js';
import { lightRevision } from '../protocol/capabilities.js';
import { Link } from '../protocol/link.js';
import type { Message } from '../protocol/messages.js';
import { expectBurst, type MessageSink } from '../protocol/outbox.js';
import { expect, parseContext } from '../protocol/parse.js';
import { EntryKind, Op, Status, Verb, type Route } from '../protocol/protocol.js';
import { isSingle } from '../protocol/route.js';
import { readValues } from '../protocol/values/pack.js';
import { failure } from '../support/errors.js';
import { nextNumber } from '../support/order.js';
import type { Welcome } from '../transport/greetings.js';
import { ReceivedCall } from './received-call.js';
import type { LightEntry, LightState } from './state.js';

/** The hub, as a light spoke sees it. What the hub tells of other contexts' entries is ignored. */
export class HubLink extends Link {
  readonly #state: LightState;

  constructor(state: LightState, { hub, tag }: Welcome, sink: MessageSink) {
    super(parseContext(hub), tag, sink);
    this.#state = state;
  }

  /** Sends what has waited, in one batch and in the order in which it was made. */
  start(): void {
    const { waiting } = this.#state;
    expectBurst(true);
    this.outbox.send(Op.Revision, 0, lightRevision);
    this.#state.link = this;
    const sends = [...waiting].sort(([first], [second]) => first - second);
    waiting.clear();
    for (const [, send] of sends) send(this);
  }

  receiveCall(
    message: Message,
    route: Route,
    _deadline: number,
    isExpired: boolean,
    target: unknown,
    caller: unknown,
  ): void {
    const state = this.#state;
    expect((message.id === 0) === (route.verb === Verb.Emit) && !this.incoming.has(message.id));
    const call = new ReceivedCall(state, this, message, route, caller ? parseContext(caller) : this.context);
    const findEntry = (): LightEntry | undefined =>
      route.verb === Verb.Callback ? undefined : state.entries.get(target as number);
    call.whenFree(isSingle(route) ? findEntry()?.slots : undefined, () => {
      // It may have been disposed while the call waited.
      const entry = findEntry();
      const callback = route.verb === Verb.Callback && this.lent.get(target as number);
      const receiver = callback ? (_: Route, args: unknown[]): unknown => callback(...args) : entry?.run;
      if (!receiver || entry?.history?.admit(route, nextNumber()) === false) return call.returnUnrun();
      if (isExpired) call.answer(Status.Failed, timeoutError(route, state.self));
      // A retained message must be heard, even if its publisher has stopped waiting.
      if (!isExpired || route.stamp) call.run(receiver);
    });
  }

  onVerdict(message: Message, isAccepted: unknown): void {
    const { entries, errorClasses, events } = this.#state;
    const entry = entries.get(message.id);
    const [error] = readValues(message, errorClasses);
    if (entry?.history) entry.history.overtaken = undefined;
    if (isAccepted && entry) {
      entry.isAccepted = true;
      entry.ready.resolve();
    } else if (!isAccepted && (entry || message.id === 0)) {
      entry?.ready.abort(error);
      entry?.forget();
      events.report(error);
    }
  }

  /** An entry that the hub had not seen when it dropped the API belongs to the name's next life. */
  onDrop(_message: Message, api: unknown): void {
    for (const { description, isAccepted, forget } of this.#state.entries.values()) {
      if (isAccepted && description.kind === EntryKind.Implementation && description.names[0] === api) forget();
    }
  }

  onClearRetained(_message: Message, topic: unknown): void {
    for (const { history } of this.#state.entries.values()) history?.last.delete(topic as string);
  }

  /** A hub says the same goodbye whether it closes or only disposes this attachment. */
  override onGoodbye(): void {
    this.end('left, or this context was cut off');
  }

  malformed(cause: unknown): void {
    const { context } = this;
    this.report(failure('INVALID_ARGUMENT', `Ignored a malformed message from "${context.name}"`, context, cause));
  }

  protected report(error: unknown): void {
    this.#state.events.report(error);
  }

  protected synced(): void {
    this.#state.events.emit('connect');
  }

  protected override tearDown(why: string, cause?: unknown): void {
    const state = this.#state;
    state.link = undefined;
    for (const [id, entry] of state.entries) {
      entry.isAccepted = false;
      state.propose(id, entry);
    }
    super.tearDown(why, cause);
    if (this.isSynced && !state.isClosed) state.events.emit('disconnect');
  }
}
