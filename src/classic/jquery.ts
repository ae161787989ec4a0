import { AllowList, readFunctions, readNames } from '../mediate/allow-list.js';
import { check, checkFunction, checkOptions } from '../support/arguments.js';
import { define, isFunction, isString } from '../support/values.js';

interface Config {
  allowedFunctions: string[];
  allowedProperties: string[];
  allowedJQueryFunctionProperties: string[];
  explicitFunctions: Record<string, (...args: unknown[]) => unknown>;
  provideAccessToDomElementArray: boolean;
  _createPrototypeFunction?: (name: string) => void;
}

/** A copy that its giver cannot change. Other keys are kept, for `_createPrototypeFunction` to read from `this`. */
function readConfig(config: Partial<Config>): Config {
  checkOptions(config, 'The configuration');
  if (config._createPrototypeFunction !== undefined)
    checkFunction(config._createPrototypeFunction, '_createPrototypeFunction');
  const statics = readNames(config.allowedJQueryFunctionProperties, 'allowedJQueryFunctionProperties');
  for (const name of statics) {
    check(
      name !== 'mediator' && name !== 'prototype',
      'Each of allowedJQueryFunctionProperties',
      "one of jQuery's own",
      name,
    );
  }
  return {
    ...config,
    allowedFunctions: readNames(config.allowedFunctions, 'allowedFunctions'),
    allowedProperties: readNames(config.allowedProperties, 'allowedProperties'),
    allowedJQueryFunctionProperties: statics,
    explicitFunctions: readFunctions(config.explicitFunctions, 'explicitFunctions'),
    provideAccessToDomElementArray: config.provideAccessToDomElementArray ?? true,
  };
}

/** `mediate` for jQuery, with jQueryMediator's configuration. It allows nothing until `$.mediator.setConfig`. */
export function createJQueryMediator(jQuery: object): any {
  check(isFunction(jQuery), 'jQuery', 'the jQuery function', jQuery);
  const isJQuery = (value: unknown): value is object => value instanceof jQuery;
  const list = new AllowList(jQuery, { chains: isJQuery });
  const { membrane } = list;
  let config = readConfig({ provideAccessToDomElementArray: false });
  let isFrozen = false;

  // Below the members, so that elements are looked up live and follow the configuration of the moment.
  const isElement = (key: string | symbol): boolean =>
    config.provideAccessToDomElementArray && isString(key) && /^\d+$/.test(key);
  const lookUp = (_: object, key: string | symbol, wrapper: unknown): unknown => {
    const original = membrane.originalOf(wrapper) as Record<PropertyKey, unknown> | undefined;
    return key === '_$el' ? original : isElement(key) ? original?.[key] : undefined;
  };
  Object.setPrototypeOf(
    membrane.members,
    new Proxy(Object.create(null) as object, { get: lookUp, has: (_, key) => isElement(key) }),
  );

  const mediateJQueryResult = (result: unknown): unknown => (isJQuery(result) ? membrane.wrap(result) : result);
  function MediatedQueryObject($el: unknown): unknown {
    return mediateJQueryResult($el);
  }
  MediatedQueryObject.prototype = membrane.members;

  const apply = (next: Config): void => {
    list.revokeAll();
    const self = { ...readConfig(next), _MediatedQueryObject: MediatedQueryObject };
    for (const name of next.allowedProperties) list.allowProperty(name);
    for (const name of next.allowedFunctions) {
      if (next._createPrototypeFunction) next._createPrototypeFunction.call(self, name);
      else list.allowFunction(name);
    }
    for (const name of next.allowedJQueryFunctionProperties) list.allowStatic(name);
    for (const [name, explicit] of Object.entries(next.explicitFunctions)) {
      list.addMethod(name, (_, args, wrapper) => mediateJQueryResult(explicit.apply(wrapper, args)));
    }
    config = next;
  };

  const mediator = {
    mediateJQueryResult,
    getConfig: (): Config => readConfig(config),
    setConfig(given: Partial<Config>): void {
      if (isFrozen) return;
      const next = readConfig(given);
      try {
        apply(next);
      } catch (error) {
        apply(config);
        throw error;
      }
    },
    freezeConfig(): void {
      isFrozen = true;
    },
  };
  define(list.root, 'mediator', mediator, false);
  return list.root;
}
