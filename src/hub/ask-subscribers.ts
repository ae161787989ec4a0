// A request that no responder takes goes to plain subscribers, who answer by publishing on its answer topics.
import type { Call } from '../delivery/call.js';
import { Delivery } from '../delivery/delivery.js';
import { Emission } from '../delivery/emission.js';
import { Entry } from '../delivery/entry.js';
import { timeoutError } from '../delivery/failures.js';
import { Notification } from '../delivery/notification.js';
import { failure } from '../support/errors.js';
import { isObject, isString } from '../support/values.js';
import { EntryKind, Purpose, Status, Verb, type Route } from '../wire/protocol.js';
import { describeRoute } from '../wire/route.js';

function isKey(value: unknown): value is string | number {
  return isString(value) || typeof value === 'number';
}

/** Each is missing where it is not given and the parameter cannot be part of a topic. */
export function answerTopics({ route, args, kept }: Call): { done?: string; error?: string } {
  const [param] = kept ?? args;
  const key = isObject(param) ? param.id : param;
  const prefix = param === undefined ? route.name : isKey(key) ? `${route.name}:${key}` : undefined;
  return {
    done: route.doneTopic ?? (prefix && `${prefix}:done`),
    error: route.errorTopic ?? (prefix && `${prefix}:error`),
  };
}

export function askRoute(route: Route): Route {
  return { verb: Verb.Emit, name: route.name, method: '', timeout: route.timeout, purpose: Purpose.Ask };
}

/** One delivery stands for all the subscribers, since the first answer from anywhere ends it. */
export class AskSubscribers extends Delivery {
  readonly #subscribers: Entry[];
  readonly #listeners: Entry[] = [];

  constructor(call: Call, subscribers: Entry[]) {
    super(call, subscribers[0]!);
    this.#subscribers = subscribers;
  }

  start(): void {
    const { call } = this;
    const { done, error } = answerTopics(call);
    if (!done || !error) {
      const expected =
        'its parameter must be a string, a number or an object with an id, unless doneTopic and errorTopic are given';
      throw failure('INVALID_ARGUMENT', `${describeRoute(call.route)} goes to plain subscribers, so ${expected}`);
    }
    this.#listen(done, Status.Fulfilled);
    this.#listen(error, Status.Rejected);
    const question = new Emission(call.router, askRoute(call.route), call.argumentsFor(this), call.caller);
    question.kept = call.kept;
    question.cloneError = call.cloneError;
    // Other contexts first, as for any message.
    for (const isRemote of [true, false]) {
      for (const entry of this.#subscribers)
        if (Boolean(entry.peer) === isRemote) new Notification(question, entry).start();
    }
  }

  override expire(): void {
    const { call } = this;
    super.expire();
    call.router.wentUnanswered(call, timeoutError(call.route, this.entry.context));
  }

  protected interrupt(): boolean {
    return false;
  }

  protected override onClose(): void {
    for (const listener of this.#listeners) this.call.router.remove(listener);
  }

  #listen(topic: string, status: Status): void {
    const { router, route } = this.call;
    const listener = new Entry(EntryKind.Subscriber, [topic], router.self);
    // Only a question that crosses tabs takes its answer topics along.
    const crossesTabs = this.#subscribers.some(({ context }) => context.tab !== router.self.tab);
    listener.answers = crossesTabs ? route.name : '';
    listener.respondsTo = [];
    listener.run = (_, [value]) => this.answer(status, value);
    this.#listeners.push(listener);
    router.add(listener);
  }
}
