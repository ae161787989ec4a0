import { closedError } from '../core/calls/failures.js';
import { readRoute, type RouteDraft } from '../core/mediator/send-options.js';
import { defaultHighWaterMark } from '../core/streams/reader.js';
import { readMeta } from '../protocol/meta.js';
import { Verb } from '../protocol/protocol.js';
import { check, checkName, readCount, readSignal } from '../support/arguments.js';
import { rejecting } from '../support/functions.js';
import { useFullConnect } from '../support/light.js';
import { createId, getOrMake, isObject, isString } from '../support/values.js';
import type { FacadeOptions, PublishOptions, RequestOptions } from '../types/options.js';
import type { Mode } from '../types/results.js';
import { sendCall, type LightPlan } from './send-call.js';
import type { LightState } from './state.js';

// The verbs by which a light spoke sends.

const requestTimeout = 2000;
const verbs: Record<string, Verb> = { all: Verb.All, first: Verb.First, one: Verb.One };

/** Promises, serialisers, matchers and Vue look for these, and must not start a call by that. */
const probes = /^(then|toJSON|toString|valueOf|asymmetricMatch|__v_.*)$/;

type Topic = string | PublishOptions<string>;

export interface SenderVerbs {
  getFacade(name: string, options?: FacadeOptions<Mode>): object;
  request(topic: string, param?: unknown, options?: RequestOptions): unknown;
  publish(topic: Topic, ...args: unknown[]): unknown;
  emit(topic: Topic, ...args: unknown[]): void;
}

export function senderVerbs(state: LightState): SenderVerbs {
  const planFor = (
    verb: Verb,
    name: unknown,
    what: string,
    timeout: number,
    options?: RequestOptions,
  ): LightPlan & { route: RouteDraft } => {
    if (state.isClosed) throw closedError(what);
    checkName(name, `The name given to ${what}`);
    return {
      route: readRoute(verb, name, timeout, options),
      signal: readSignal(options?.signal),
      meta: readMeta(options?.meta),
    };
  };
  const sendOnTopic = (verb: Verb, topic: Topic, args: unknown[]): Promise<unknown> => {
    const options = isObject(topic) ? (topic as PublishOptions<string>) : undefined;
    const plan = planFor(
      verb,
      options ? options.topic : topic,
      verb === Verb.Emit ? 'emit' : 'publish',
      state.timeout,
      options,
    );
    if (options?.retain) {
      check(!plan.route.to, 'to', 'left out of a retained message', options.to);
      plan.route.stamp = createId();
    }
    return sendCall(state, plan, args);
  };

  return {
    getFacade(name, options) {
      const mode = options?.mode ?? 'all';
      check(Object.hasOwn(verbs, mode), 'mode', `all, first or one (others need a router, ${useFullConnect})`, mode);
      const shared = planFor(verbs[mode]!, name, 'getFacade', state.timeout, options);
      const highWaterMark = readCount(options?.highWaterMark, 'highWaterMark', 1, defaultHighWaterMark);
      const members = new Map<string | symbol, unknown>([
        [Symbol.toPrimitive, () => `[facade ${name}]`],
        ['__v_skip', true],
      ]);
      const createMethod = (method: string) => (): unknown => {
        const plan = { ...shared, route: { ...shared.route, method }, highWaterMark };
        return (...args: unknown[]) => sendCall(state, plan, args);
      };
      // With a prototype of its own, Immer and MobX neither copy nor freeze it.
      return new Proxy(Object.create(Object.create(null) as object) as object, {
        get: (_, key) =>
          isString(key) && !probes.test(key) ? getOrMake(members, key, createMethod(key)) : members.get(key),
        set: (_, key, value) => Boolean(members.set(key, value)),
      });
    },
    request: rejecting((topic, param, options) =>
      sendCall(state, planFor(Verb.Request, topic, 'request', requestTimeout, options), [param]),
    ),
    publish: rejecting((topic, ...args) => sendOnTopic(Verb.Publish, topic, args)),
    emit(topic, ...args) {
      sendOnTopic(Verb.Emit, topic, args).catch((error: unknown) => state.isClosed || state.report(error));
    },
  };
}
