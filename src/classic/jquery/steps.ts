import { checkName } from '../../support/arguments.js';
import type { AllowList } from '../mediate/allow-list.js';
import { checkStaticName, type Config, type ResultConstructor, type Steps } from './config.js';
import { defineLive } from './properties.js';
import type { ResultWrappers } from './results.js';

export interface StepHost {
  readonly list: AllowList;
  readonly results: ResultWrappers;
  /** The configuration in force, which need not be a step's `this`. */
  config(): Config;
  /** Wraps a jQuery object, and leaves any other value as it is. */
  mediate(value: unknown): unknown;
  /** Throws once the configuration is frozen, since anybody can get at these steps through `getConfig`. */
  checkChangeable(step: string): void;
}

/** The steps that apply where a configuration does not override them. */
export function defaultSteps(host: StepHost): Steps {
  const { list, results } = host;
  const prototype = (): object => host.config()._MediatedQueryObject.prototype;

  function MediatedQueryObject(this: object, $el: object): unknown {
    // Without `new`, `this` is a result only when a configuration's own constructor borrows this one.
    if (!new.target && !Object.prototype.isPrototypeOf.call(prototype(), this)) return host.mediate($el);
    results.initialize(this, $el, host.config());
    return this;
  }
  MediatedQueryObject.prototype = list.membrane.members;

  return {
    _jQueryMediator: list.root as Steps['_jQueryMediator'],
    _MediatedQueryObject: MediatedQueryObject as unknown as ResultConstructor,
    _exposeAllowedjQueryObjectProperties: (wrapper, $el) => results.expose(wrapper, $el),
    _createAllowedJqueryFunctions() {
      for (const name of this.allowedJQueryFunctionProperties) this._createAllowedJQueryFunction(name);
    },
    _createAllowedJQueryFunction(name) {
      host.checkChangeable('_createAllowedJQueryFunction');
      checkName(name, 'The name given to _createAllowedJQueryFunction');
      checkStaticName(name);
      defineLive(host.config()._jQueryMediator, name, list.staticGetter(name));
    },
    _setMediatedQueryObjectPrototype() {
      host.checkChangeable('_setMediatedQueryObjectPrototype');
      for (const [name, explicit] of Object.entries(this.explicitFunctions))
        list.addMethod(name, (_, args, wrapper) => host.mediate(explicit.apply(wrapper, args)), prototype());
    },
    _createPrototypeForMediatedQueryObject() {
      const explicitNames = new Set(Object.keys(this.explicitFunctions));
      for (const name of this.allowedFunctions) {
        const explicit = explicitNames.has(name) && Object.getOwnPropertyDescriptor(prototype(), name);
        this._createPrototypeFunction(name);
        // An explicit function is often a narrower form of the allowed one, so it must not be replaced by that.
        if (explicit) Object.defineProperty(prototype(), name, explicit);
      }
    },
    _createPrototypeFunction(name) {
      host.checkChangeable('_createPrototypeFunction');
      checkName(name, 'The name given to _createPrototypeFunction');
      list.allowFunction(name, prototype());
    },
  };
}
