import { failure, type MediatorError } from '../../support/errors.js';
import { getOrMake, isString } from '../../support/values.js';
import type { DebugInfo } from '../../types/results.js';
import type { ApiRegistry, Described } from './apis.js';

/** What all facades of one name share, from their first use until the name is dropped. */
export interface FacadeState {
  readonly name: string;
  dropped: boolean;
  /** The facade without options. */
  plain?: object;
  /** The call that was started last. */
  lastCall?: CallRecord;
}
export interface CallRecord {
  readonly method: string;
  errors?: unknown[];
}
export type MethodFactory = (state: FacadeState, method: string) => (...args: unknown[]) => unknown;

/** A property of a facade. */
interface Member {
  readonly mustBeListed: boolean;
  /** The method, once it has been asked for. */
  caller?: unknown;
  /** A spy, or a framework's mark. */
  written?: unknown;
}

/** Promises, serialisers, matchers and Vue look for these, so they are methods only if an implementation lists them. */
const probes = /^(then|toJSON|toString|valueOf|asymmetricMatch|__v_.*)$/;

export function droppedError(name: string, method: string): MediatorError {
  return failure('DROPPED', `${name}.${method}: the API was dropped; call getFacade again for a fresh one`);
}

/** Hands out the objects through which APIs are called. What a method does is up to its factory. */
export class Facades<T extends Described> {
  readonly #states = new Map<string, FacadeState>();
  readonly #registry: ApiRegistry<T>;
  readonly #plainMethod: MethodFactory;

  constructor(registry: ApiRegistry<T>, plainMethod: MethodFactory) {
    this.#registry = registry;
    this.#plainMethod = plainMethod;
  }

  /** What the facades of this name share, until it is dropped. */
  stateOf(name: string): FacadeState {
    return getOrMake(this.#states, name, (): FacadeState => ({ name, dropped: false }));
  }

  /** The facade without options. */
  get(name: string): object {
    const state = this.stateOf(name);
    return (state.plain ??= this.create(state, this.#plainMethod));
  }

  drop(name: string): void {
    const state = this.#states.get(name);
    if (state) state.dropped = true;
    this.#states.delete(name);
  }

  debugInfo<Shown>(
    name: string,
    show: (implementation: T) => Shown,
  ):
    | (Omit<DebugInfo, 'apiObject'> & {
        apiObject: Omit<DebugInfo['apiObject'], 'implementations'> & { implementations: Shown[] };
      })
    | undefined {
    const registry = this.#registry;
    const lastCall = this.#states.get(name)?.lastCall;
    if (!lastCall && !registry.has(name)) return undefined;
    const errors = [...(lastCall?.errors ?? [])];
    const method = lastCall?.method ?? null;
    const apiObject = {
      definition: Object.fromEntries(registry.methods(name).map((key) => [key, true as const])),
      stronglyTypedInterface: registry.interfaces.has(name),
      implementations: Array.from(registry.implementations.of(name), show),
      lastErrors: errors,
      lastCall: method,
      facade: this.get(name),
    };
    return { errors, method, apiObject };
  }

  create(state: FacadeState, factory: MethodFactory): object {
    const { name } = state;
    const members = new Map<string | symbol, Member>();
    const known = (): string[] => (state.dropped ? [] : this.#registry.methods(name));
    const isKnown = (key: string | symbol): boolean => isString(key) && known().includes(key);
    const memberOf = (key: string | symbol): Member => {
      let member = members.get(key);
      if (!member) members.set(key, (member = { mustBeListed: !isString(key) || probes.test(key) }));
      return member;
    };
    const write = (key: string | symbol, value?: unknown): true => {
      const member = memberOf(key);
      member.written = value === member.caller ? undefined : value;
      return true;
    };
    const get = (_: object, key: string | symbol): unknown => {
      const member = memberOf(key);
      if (member.written !== undefined || state.dropped) return member.written;
      const isMethod =
        this.#registry.interfaces.get(name)?.has(key as string) ?? (!member.mustBeListed || isKnown(key));
      return isMethod ? (member.caller ??= factory(state, key as string)) : undefined;
    };
    write(Symbol.toPrimitive, () => `[facade ${name}]`);
    // Vue then leaves it unwrapped.
    write('__v_skip', true);
    const describe = (target: object, key: string | symbol): PropertyDescriptor | undefined => {
      const value = get(target, key);
      return value ? { value, enumerable: true, writable: true, configurable: true } : undefined;
    };
    // With a prototype of its own, Immer and MobX neither copy nor freeze it, and spies find methods that nobody has yet.
    const prototype = new Proxy(Object.create(null) as object, { getOwnPropertyDescriptor: describe });
    // The target stays empty and extensible, or the proxy could not follow the registry.
    return new Proxy(Object.create(prototype) as object, {
      get,
      has: (_, key) => isKnown(key),
      ownKeys: known,
      getOwnPropertyDescriptor: (target, key) => (isKnown(key) ? describe(target, key) : undefined),
      defineProperty: (_, key, { value }) => write(key, value),
      deleteProperty: (_, key) => write(key),
      preventExtensions: () => false,
    });
  }
}
