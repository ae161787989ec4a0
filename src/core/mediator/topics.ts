// The verbs for topics and requests.
import { readMeta } from '../../protocol/meta.js';
import { EntryKind, Verb, type Route } from '../../protocol/protocol.js';
import { check, checkFunction, readSignal } from '../../support/arguments.js';
import { rejecting } from '../../support/functions.js';
import { Groups } from '../../support/groups.js';
import { createId, isFunction, isObject, isPlainObject, isString } from '../../support/values.js';
import type { Handle } from '../../types/mediator.js';
import type { PublishOptions, RequestOptions, ServeOptions } from '../../types/options.js';
import { emit } from '../middleware/emit.js';
import { send } from '../middleware/outgoing.js';
import { hasWildcard, readPatterns } from '../registry/patterns.js';
import type { Router } from '../routing/router.js';
import { abandonArguments } from '../sealing/search.js';
import { Service, Subscription } from '../table/entry.js';
import { checkOpen, checkUse, setUp } from './entries.js';
import type { Registrar } from './registrar.js';
import { readRoute } from './send-options.js';

const requestTimeout = 2000;

type Topic = string | PublishOptions<string>;

export interface TopicVerbs {
  subscribe(topics: unknown, callback: unknown, thisArg?: unknown): Handle;
  once(topics: unknown, callback: unknown, thisArg?: unknown): Handle;
  unsubscribe(topics: unknown, callback?: unknown): void;
  publish(topic: Topic, ...args: unknown[]): unknown;
  emit(topic: Topic, ...args: unknown[]): void;
  clearRetained(topic: string): void;
  respond(topic: string, handler: unknown, options?: ServeOptions): Handle;
  request(topic: string, param?: unknown, options?: RequestOptions): unknown;
}

/** `mediator` is `this` in subscribers that name no other. */
export function topicVerbs(router: Router, registrar: Registrar, mediator: object): TopicVerbs {
  /** A run of sends to one topic shares a route, which its batch then carries once. */
  let lastRoute: Route | undefined;

  const routeTo = (verb: Verb, topic: Topic): Route => {
    const options = isObject(topic) ? (topic as PublishOptions<string>) : undefined;
    const name = options ? options.topic : topic;
    checkUse(router, verb === Verb.Emit ? 'emit' : 'publish', name);
    if (!options) {
      if (lastRoute?.name !== name || lastRoute.verb !== verb) lastRoute = readRoute(verb, name, router.timeout);
      return lastRoute;
    }
    const route = readRoute(verb, name, router.timeout, options);
    if (options.retain) {
      check(!route.to, 'to', 'left out of a retained message', options.to);
      route.stamp = createId();
    }
    return route;
  };

  /** This context's subscriptions by their callbacks, so that `unsubscribe` need not search all those of a topic. */
  const byCallback = new Groups<Subscription, unknown>();
  router.table.watchers.add({
    entryAdded(entry) {
      if (entry instanceof Subscription && entry.callback) byCallback.add(entry.callback, entry);
    },
    entryRemoved(entry) {
      if (entry instanceof Subscription) byCallback.remove(entry.callback, entry);
    },
  });

  const subscriber =
    (once: boolean): TopicVerbs['subscribe'] =>
    (topics, callback, thisArg) => {
      checkOpen(router, 'subscribe');
      const entry = new Subscription(readPatterns(topics), router.self);
      checkFunction(callback, 'A subscriber');
      const isOptions = isPlainObject(thisArg) && Object.keys(thisArg).join() === 'signal';
      const receiver = isOptions || thisArg === undefined ? mediator : thisArg;
      if (once) entry.once = true;
      entry.callback = callback;
      entry.run = (route, args) => callback.call(receiver, ...args, route.name);
      return setUp(router, registrar, entry, isOptions ? thisArg : undefined);
    };

  return {
    subscribe: subscriber(false),
    once: subscriber(true),
    unsubscribe(topics, callback) {
      if (isObject(topics) && isFunction(topics.dispose)) return void topics.dispose();
      checkOpen(router, 'unsubscribe');
      const patterns = readPatterns(topics);
      if (callback !== undefined) checkFunction(callback, 'A subscriber');
      const { literal, wildcard } = router.table.topics;
      for (const pattern of patterns) {
        const ofPattern = hasWildcard(pattern) ? wildcard.of(pattern) : literal.of(pattern);
        const ofCallback: ReadonlySet<Subscription> = callback ? byCallback.of(callback) : ofPattern;
        for (const entry of Array.from(ofCallback.size < ofPattern.size ? ofCallback : ofPattern)) {
          const isMeant = entry.callback && (!callback || entry.callback === callback) && entry.patterns.has(pattern);
          if (isMeant && !entry.removed) router.table.narrow(entry, patterns);
        }
      }
    },
    publish: rejecting((topic, ...args) => {
      const route = routeTo(Verb.Publish, topic);
      const { signal, meta } = topic as PublishOptions<string>;
      return send(router, { route, mode: 'all', signal: readSignal(signal), meta: readMeta(meta) }, args);
    }),
    emit(topic, ...args) {
      void emit(router, routeTo(Verb.Emit, topic), args, isString(topic) ? undefined : readMeta(topic.meta));
    },
    clearRetained(topic) {
      checkUse(router, 'clearRetained', topic);
      registrar.clearRetained(topic);
    },
    respond(topic, handler, options) {
      checkUse(router, 'respond', topic);
      checkFunction(handler, 'A responder');
      const entry = new Service(EntryKind.Responder, topic, router.self);
      entry.run = (_, [param]) => handler(param);
      return setUp(router, registrar, entry, options);
    },
    request: rejecting((topic, param, options) => {
      if (router.closed) abandonArguments([param]);
      checkUse(router, 'request', topic);
      const route = readRoute(Verb.Request, topic, requestTimeout, options);
      return send(router, { route, mode: 'one', signal: readSignal(options?.signal), meta: readMeta(options?.meta) }, [
        param,
      ]);
    }),
  };
}
