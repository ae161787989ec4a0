// A request that no responder takes goes to plain subscribers, who answer by publishing on its answer topics.
import type { Call } from '../core/calls/call.js';
import { Delivery } from '../core/calls/delivery.js';
import { Emission } from '../core/calls/emission.js';
import { timeoutError } from '../core/calls/failures.js';
import { currentInvocation } from '../core/calls/invocation.js';
import { startSteps } from '../core/routing/steps.js';
import { referenceOnTopic } from '../core/sealing/seal.js';
import { placeholderMark, Sealed } from '../core/sealing/value-table.js';
import { Subscription } from '../core/table/entry.js';
import { Purpose, Status, Verb, type Route } from '../protocol/protocol.js';
import { describeRoute } from '../protocol/route.js';
import { CloneFailure } from '../protocol/values/clone.js';
import { failure } from '../support/errors.js';
import { isObject, isString } from '../support/values.js';

function isKey(value: unknown): value is string | number {
  return isString(value) || typeof value === 'number';
}

/** Each is missing where it is not given and the parameter cannot be part of a topic. */
export function answerTopics({ route, payload }: Call): { done?: string; error?: string } {
  const [param] = payload.values;
  const posted = isObject(param) ? param.id : param;
  // A placeholder stands for an object.
  const key = payload.table && isString(posted) && posted.startsWith(placeholderMark) ? undefined : posted;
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
  /** They are worked out once, since a subscriber here may change the parameter. */
  readonly topics: { done?: string; error?: string };
  readonly #subscribers: Subscription[];
  readonly #listeners: Subscription[] = [];

  constructor(call: Call, subscribers: Subscription[]) {
    super(call, subscribers[0]!);
    this.topics = answerTopics(call);
    this.#subscribers = subscribers;
  }

  start(): void {
    const { call } = this;
    const { runtime, route, payload, caller } = call;
    const { done, error } = this.topics;
    if (!done || !error) {
      const expected =
        'its parameter must be a string, a number or an object with an id, unless doneTopic and errorTopic are given';
      return call.fail(
        failure('INVALID_ARGUMENT', `${describeRoute(route)} goes to plain subscribers, so ${expected}`),
      );
    }
    // A subscriber behind a link would be refused the reference, and one in the hub's own context must fare the same.
    if (call.source && payload.table?.references.length)
      return call.fail(payload.cloneError(route, new CloneFailure('', undefined, referenceOnTopic)));
    this.#listen(done, Status.Fulfilled);
    this.#listen(error, Status.Rejected);
    // Each of several subscribers needs a copy.
    if (payload.moved) payload.takeSnapshot(runtime, route);
    payload.moved = undefined;
    const question = new Emission(runtime, askRoute(route), payload, caller);
    const problem = startSteps(question, this.#subscribers);
    if (problem) call.fail(problem);
  }

  override expire(): void {
    if (this.hasAnswered) return;
    const { call } = this;
    super.expire();
    call.runtime.wentUnanswered?.(call, timeoutError(call.route, this.entry.context));
  }

  protected interrupt(): boolean {
    return false;
  }

  protected override closed(): void {
    for (const listener of this.#listeners) this.call.runtime.table.remove(listener);
  }

  #listen(topic: string, status: Status): void {
    const { runtime, route } = this.call;
    const listener = new Subscription([topic], runtime.self);
    listener.answers = route.name;
    // Only a question that crosses tabs takes its answer topics along.
    listener.isPrivate = this.#subscribers.every(({ context }) => context.tab === runtime.self.tab);
    listener.respondsTo = [];
    listener.run = (_, args) => {
      const { payload, caller } = currentInvocation().call;
      const value = payload.originalsTable ? new Sealed(args, payload.originalsTable).first() : args[0];
      this.answer(status, value, this.position, caller);
    };
    this.#listeners.push(listener);
    runtime.table.add(listener);
  }
}
