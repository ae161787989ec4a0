import { check, checkFunction } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { define, isFunction, isObject } from '../../support/values.js';
import { AllowList } from '../mediate/allow-list.js';
import { readConfig, type Config } from './config.js';
import { PropertyChanges } from './properties.js';
import { ResultWrappers } from './results.js';
import { defaultSteps } from './steps.js';

const resultSteps = [
  '_MediatedQueryObject',
  '_exposeAllowedjQueryObjectProperties',
  '_setMediatedQueryObjectPrototype',
];

function buildsOwnResults(config: Config): boolean {
  return resultSteps.some((step) => Object.hasOwn(config, step));
}

/** `mediate` for jQuery, with jQueryMediator's configuration. It allows nothing until `$.mediator.setConfig`. */
export function createJQueryMediator(jQuery: object): any {
  check(isFunction(jQuery), 'jQuery', 'the jQuery function', jQuery);
  const isJQuery = (value: unknown): value is object => value instanceof jQuery;
  const list = new AllowList(jQuery, { chains: isJQuery });
  const { membrane } = list;
  const changes = new PropertyChanges();
  /** The last configuration as it was given. */
  let given: Config | undefined;
  let isFrozen = false;

  const results = new ResultWrappers(membrane, () => given && active);
  const wrapByConfig = (value: unknown): unknown => (isJQuery(value) ? results.of(value, active) : value);
  let wrapResult = wrapByConfig;
  const mediate = (value: unknown): unknown => {
    if (!isJQuery(value)) return value;
    const wrapper = wrapResult.call(mediator, value);
    if (isObject(wrapper) && !isJQuery(wrapper) && !membrane.originalOf(wrapper)) membrane.wrap(value, wrapper);
    return wrapper;
  };
  const defaults = defaultSteps({
    list,
    results,
    mediate,
    config: () => active,
    checkChangeable(step) {
      if (isFrozen) throw failure('DENIED', `${step}: the configuration is frozen`);
    },
  });
  /** The configuration in force. It is the steps' `this`, and they may change it. */
  let active = readConfig({}, defaults);

  function $(...args: unknown[]): unknown {
    return active._jQueryMediator(...args);
  }
  membrane.wrap(jQuery, $);
  membrane.present = (original) => (original === jQuery ? $ : mediate(original));

  /** Steps put statics on `_jQueryMediator`, but the application keeps calling the `$` that it was given. */
  const copyStatics = (): void => {
    for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(active._jQueryMediator)))
      if (descriptor.enumerable && name !== 'mediator')
        Object.defineProperty($, name, { ...descriptor, configurable: true });
  };
  const runSteps = (): void => {
    active._createAllowedJqueryFunctions();
    changes.record(active._MediatedQueryObject.prototype, () => active._setMediatedQueryObjectPrototype());
    changes.record(active._MediatedQueryObject.prototype, () => active._createPrototypeForMediatedQueryObject());
  };
  const apply = (next: Config | undefined): void => {
    changes.undo();
    list.revokeAll();
    defaults._MediatedQueryObject.prototype = membrane.members;
    if (buildsOwnResults(active) || (next && buildsOwnResults(next))) results.forget();
    given = next;
    active = readConfig(next ?? {}, defaults);
    changes.record(active._jQueryMediator, runSteps);
    changes.record($, copyStatics);
  };

  const mediator = {
    get mediateJQueryResult() {
      return wrapResult;
    },
    set mediateJQueryResult(replacement) {
      if (isFrozen) return;
      checkFunction(replacement, 'mediateJQueryResult');
      wrapResult = replacement;
    },
    getConfig: (): Config => readConfig(given ?? {}, defaults),
    setConfig(config: Partial<Config>): void {
      if (isFrozen) return;
      const [previous, next] = [given, readConfig(config, defaults)];
      // In jQueryMediator the default step is `$` itself, which here would call itself for ever.
      if (next._jQueryMediator === $) Reflect.deleteProperty(next, '_jQueryMediator');
      try {
        apply(next);
      } catch (error) {
        apply(previous);
        throw error;
      }
    },
    freezeConfig(): void {
      isFrozen = true;
    },
  };
  for (const holder of [$, list.root]) define(holder, 'mediator', mediator, false);
  return $;
}
