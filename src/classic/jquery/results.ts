import { define, isString } from '../../support/values.js';
import type { Membrane } from '../mediate/membrane.js';
import { objectMethod } from '../object-methods.js';
import type { Config } from './config.js';
import { defineLive } from './properties.js';

/** The wrappers that stand for jQuery objects. Their properties and elements follow the configuration of the moment. */
export class ResultWrappers {
  readonly #membrane: Membrane;
  /** Gives `undefined` before the first `setConfig`. */
  readonly #currentConfig: () => Config | undefined;
  /** One wrapper for each jQuery object, so that a chain keeps its identity. */
  #wrappers = new WeakMap<object, object>();
  /** Wrappers for which the default `_exposeAllowedjQueryObjectProperties` has not run. */
  readonly #unexposed = new WeakSet<object>();

  constructor(membrane: Membrane, currentConfig: () => Config | undefined) {
    this.#membrane = membrane;
    this.#currentConfig = currentConfig;
    const lookUp: ProxyHandler<object> = {
      get: (_, key, wrapper: object) => {
        const $el = membrane.originalOf(wrapper);
        if (key === '_$el') return $el;
        return $el && this.#isAllowed(key) && !this.#unexposed.has(wrapper) ? this.#read($el, key) : objectMethod(key);
      },
      has: (_, key) => this.#isAllowed(key),
    };
    // Properties and elements are looked up by a proxy in the prototype chain, so a new wrapper costs nothing per
    // element.
    Object.setPrototypeOf(membrane.members, new Proxy(Object.create(null) as object, lookUp));
  }

  of($el: object, config: Config): object {
    let wrapper = this.#wrappers.get($el);
    if (!wrapper) {
      wrapper = new config._MediatedQueryObject($el);
      this.#adopt(wrapper, $el);
      this.#wrappers.set($el, wrapper);
    }
    return wrapper;
  }

  /** Forgets the existing wrappers, because a new configuration builds them another way. */
  forget(): void {
    this.#wrappers = new WeakMap();
  }

  /** Does the work of the default `_MediatedQueryObject` constructor. */
  initialize(wrapper: object, $el: object, config: Config): void {
    this.#adopt(wrapper, $el);
    this.#unexposed.add(wrapper);
    config._exposeAllowedjQueryObjectProperties(wrapper, $el);
  }

  expose(wrapper: object, $el: object): void {
    this.#adopt(wrapper, $el);
    this.#unexposed.delete(wrapper);
    if (this.#inheritsLookUp(wrapper)) return;
    const indices = Array.from($el as ArrayLike<unknown>, (_, index) => String(index));
    for (const key of [...(this.#currentConfig()?.allowedProperties ?? []), ...indices]) {
      if (this.#isAllowed(key))
        defineLive(wrapper, key, () => (this.#isAllowed(key) ? this.#read($el, key) : undefined));
    }
  }

  #adopt(wrapper: object, $el: object): void {
    this.#membrane.wrap($el, wrapper);
    if (this.#inheritsLookUp(wrapper) || Object.hasOwn(wrapper, '_$el')) return;
    // A configuration's constructor may have frozen the wrapper, which then has no `_$el`.
    if (Object.isExtensible(wrapper)) define(wrapper, '_$el', $el, false);
  }

  #inheritsLookUp(wrapper: object): boolean {
    return Object.prototype.isPrototypeOf.call(this.#membrane.members, wrapper);
  }

  #isAllowed(key: string | symbol): key is string {
    const config = this.#currentConfig();
    if (!config || !isString(key)) return false;
    return config.allowedProperties.includes(key) || (config.provideAccessToDomElementArray && /^\d+$/.test(key));
  }

  #read($el: object, key: string): unknown {
    return this.#membrane.outward(Reflect.get($el, key), $el);
  }
}
