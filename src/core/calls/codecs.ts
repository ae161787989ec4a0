import { check, checkFunction, checkName, checkOptions } from '../../support/arguments.js';
import { isFunction, isObject, tryRead } from '../../support/values.js';
import type { Codec, MediatorOptions } from '../../types/options.js';

/** By name, in the order in which they are asked. */
export type Codecs = ReadonlyMap<string, Codec>;

export function readCodecs(codecs: MediatorOptions['codecs']): Codecs | undefined {
  if (codecs === undefined) return undefined;
  checkOptions(codecs, 'codecs');
  const entries = Object.entries(codecs);
  for (const [name, codec] of entries) {
    checkName(name, 'The name of a codec');
    check(isObject(codec) || isFunction(codec), `codecs.${name}`, 'an object with is, encode and decode', codec);
    for (const method of ['is', 'encode', 'decode']) checkFunction(tryRead(codec, method), `codecs.${name}.${method}`);
  }
  return new Map(entries);
}
