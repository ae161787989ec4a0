import { ApiRegistry, conform, defineInterface } from '../core/registry/apis.js';
import { readDefinition, readDescriptor } from '../core/registry/descriptor.js';
import { droppedError, Facades, type CallRecord } from '../core/registry/facades.js';
import { check, checkFunction, checkName } from '../support/arguments.js';
import { Groups } from '../support/groups.js';
import { getOrMake, isObject, isThenable, tagOf } from '../support/values.js';
import { withObjectMethods } from './object-methods.js';

export interface ClassicOverlord {
  defineInterface(name: string, definition: readonly string[] | object): boolean;
  register<T extends object>(name: string, implementation: T): T;
  /** Its methods return the array of results at once. */
  getFacade(name: string): any;
  drop(name: string): void;
  /** As the hub's, but `implementations` holds the registered objects. */
  getDebugInfo(name: string): { errors: unknown[]; method: string | null; apiObject: Record<string, any> } | undefined;
  /** `data` is the list of arguments, as an array or `arguments`; any other value is the one argument. */
  publish(topic: string, data?: unknown): void;
  /** The callback gets the arguments alone. */
  subscribe(topic: string, callback: (...args: any[]) => unknown): object;
  unsubscribe(subscription: object): void;
}

interface Implementation {
  methods: ReadonlySet<string>;
  readonly object: Record<string, (...args: unknown[]) => unknown>;
}
interface Subscription {
  readonly topic: string;
  readonly callback: (...args: unknown[]) => unknown;
}

function argumentsOf(data: unknown): unknown[] {
  if (Array.isArray(data)) return data;
  if (tagOf(data) === 'Arguments') return Array.from(data as IArguments);
  return data === undefined ? [] : [data];
}

export function createOverlord(): ClassicOverlord {
  const apis = new ApiRegistry<Implementation>();
  const subscriptions = new Groups<Subscription>();
  const facades = new Facades(apis, (state, method) => (...args) => {
    if (state.dropped) throw droppedError(state.name, method);
    const record: CallRecord = (state.lastCall = { method });
    const results: unknown[] = [];
    for (const { methods, object } of Array.from(apis.implementations.of(state.name))) {
      try {
        if (methods.has(method) && !state.dropped) results.push(object[method]!(...args));
      } catch (error) {
        (record.errors ??= []).push(error);
      }
    }
    return results;
  });

  const classicFacades = new WeakMap<object, object>();
  const classicFacade = (name: string): object => {
    const facade = facades.get(name);
    return getOrMake(classicFacades, facade, () => withObjectMethods(facade));
  };

  const overlord: ClassicOverlord = {
    defineInterface(name, definition) {
      checkName(name, 'The name given to defineInterface');
      return defineInterface(apis, name, readDefinition(name, definition));
    },
    register(name, object) {
      checkName(name, 'The name given to register');
      const methods = new Set(readDescriptor(name, object, apis.interfaces.has(name)));
      const implementation = { methods, object: object as Implementation['object'] };
      conform(apis, name, implementation);
      apis.implementations.add(name, implementation);
      return object;
    },
    getFacade(name) {
      checkName(name, 'The name given to getFacade');
      return classicFacade(name);
    },
    drop(name) {
      checkName(name, 'The name given to drop');
      apis.interfaces.delete(name);
      apis.implementations.delete(name);
      facades.drop(name);
    },
    getDebugInfo(name) {
      checkName(name, 'The name given to getDebugInfo');
      const info = facades.debugInfo(name, ({ object }) => object);
      return info && { ...info, apiObject: { ...info.apiObject, facade: classicFacade(name) } };
    },
    publish(topic, data) {
      checkName(topic, 'The topic given to publish');
      const args = argumentsOf(data);
      const current = subscriptions.of(topic);
      for (const subscription of Array.from(current)) {
        try {
          const result = current.has(subscription) && subscription.callback.apply(overlord, args);
          if (isThenable(result)) result.then(undefined, (error: unknown) => console.error(error));
        } catch (error) {
          console.error(error);
        }
      }
    },
    subscribe(topic, callback) {
      checkName(topic, 'The topic given to subscribe');
      checkFunction(callback, 'A subscriber');
      const subscription = Object.freeze({ topic, callback });
      subscriptions.add(topic, subscription);
      return subscription;
    },
    unsubscribe(subscription) {
      check(
        isObject(subscription) && 'topic' in subscription,
        'The subscription',
        'what subscribe returned',
        subscription,
      );
      subscriptions.remove(subscription.topic as string, subscription as unknown as Subscription);
    },
  };
  return overlord;
}

/** The synchronous, one-context Overlord. */
export const Overlord: ClassicOverlord = /* @__PURE__ */ createOverlord();
