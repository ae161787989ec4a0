import { check, checkFunction, checkKeys } from '../../support/arguments.js';
import { isFunction, isObject } from '../../support/values.js';
import type { MediateConfig, Mediated } from '../../types/mediate.js';
import { AllowList, readFunctions, readNames } from './allow-list.js';

/** An allow-list in front of a library. Only the listed members exist, at run time and in the type. */
export function mediate<Library extends object, const Config extends MediateConfig>(
  library: Library,
  config: Config,
): Mediated<Library, Config> {
  check(isObject(library) || isFunction(library), 'The library', 'an object or a function', library);
  checkKeys(config, 'config', [
    'allowedFunctions',
    'allowedProperties',
    'allowedStatics',
    'explicitFunctions',
    'intercept',
    'chains',
  ]);
  for (const key of ['intercept', 'chains'] as const) if (config[key] !== undefined) checkFunction(config[key], key);
  const list = new AllowList(library, config);
  const { membrane } = list;

  for (const name of readNames(config.allowedProperties, 'allowedProperties')) list.allowProperty(name);
  for (const name of readNames(config.allowedFunctions, 'allowedFunctions')) list.allowFunction(name);
  for (const name of readNames(config.allowedStatics, 'allowedStatics')) list.allowStatic(name);
  for (const [name, explicit] of Object.entries(readFunctions(config.explicitFunctions, 'explicitFunctions'))) {
    list.addMethod(name, (original, args, wrapper) => {
      const unwrapped = args.map((value) => membrane.originalOf(value) ?? value);
      return membrane.outward(explicit.call(wrapper, original, ...unwrapped), original);
    });
  }
  return list.root as Mediated<Library, Config>;
}
