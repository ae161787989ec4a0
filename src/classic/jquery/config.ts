import { check, checkFunction, checkOptions } from '../../support/arguments.js';
import { isObject } from '../../support/values.js';
import { readFunctions, readNames } from '../mediate/allow-list.js';

export interface Settings {
  allowedFunctions: string[];
  allowedProperties: string[];
  allowedJQueryFunctionProperties: string[];
  explicitFunctions: Record<string, (...args: unknown[]) => unknown>;
  provideAccessToDomElementArray: boolean;
}

export interface ResultConstructor {
  new ($el: object): object;
  prototype: object;
}

/** What a configuration may override. The spelling is jQueryMediator's. */
export interface Steps {
  _jQueryMediator: (this: Config, ...args: unknown[]) => unknown;
  _MediatedQueryObject: ResultConstructor;
  _exposeAllowedjQueryObjectProperties: (this: Config, wrapper: object, $el: object) => void;
  _createAllowedJqueryFunctions: (this: Config) => void;
  _createAllowedJQueryFunction: (this: Config, name: string) => void;
  _setMediatedQueryObjectPrototype: (this: Config) => void;
  _createPrototypeForMediatedQueryObject: (this: Config) => void;
  _createPrototypeFunction: (this: Config, name: string) => void;
}

export type Config = Settings & Steps;

export function checkStaticName(name: string): void {
  check(
    name !== 'mediator' && name !== 'prototype',
    'Each of allowedJQueryFunctionProperties',
    "one of jQuery's own",
    name,
  );
}

/**
 * Copies a configuration, so that the caller cannot change it later. The copy inherits the default steps. Unknown keys
 * are kept, for steps to read from `this`.
 */
export function readConfig(given: Partial<Config>, defaults: Steps): Config {
  checkOptions(given, 'The configuration');
  const statics = readNames(given.allowedJQueryFunctionProperties, 'allowedJQueryFunctionProperties');
  for (const name of statics) checkStaticName(name);
  const config = {
    ...given,
    allowedFunctions: readNames(given.allowedFunctions, 'allowedFunctions'),
    allowedProperties: readNames(given.allowedProperties, 'allowedProperties'),
    allowedJQueryFunctionProperties: statics,
    explicitFunctions: readFunctions(given.explicitFunctions, 'explicitFunctions'),
    provideAccessToDomElementArray: given.provideAccessToDomElementArray ?? true,
  };
  for (const step of Object.keys(defaults) as (keyof Steps)[]) {
    const override: unknown = given[step];
    if (override === undefined || override === defaults[step]) delete config[step];
    else {
      checkFunction(override, step);
      Object.assign(config, { [step]: override });
    }
  }
  const constructor = config._MediatedQueryObject;
  check(
    !constructor || isObject(constructor.prototype),
    '_MediatedQueryObject',
    'a class or a `function`',
    constructor,
  );
  return Object.setPrototypeOf(config, defaults) as Config;
}
