// How a message is fixed at the moment of posting, in a form that the package's method can carry.
import { failure } from '../../support/errors.js';
import { isObject, tagOf } from '../../support/values.js';

export interface Codec {
  /** Throws if the message cannot be carried. */
  encode(message: unknown): unknown;
  decode(encoded: unknown): unknown;
}

const languageClasses = /^(Object|Array|Map|Set|Date|RegExp|Error|Boolean|Number|String|BigInt|ArrayBuffer)$/;

/** Whichever method is in use, only the language's own data crosses, so an application behaves alike on all of them. */
function refusePlatformObjects(clone: unknown): void {
  const objects = new Set([clone]);
  // The loop goes on through what it adds.
  for (const value of objects) {
    if (!isObject(value)) continue;
    const tag = tagOf(ArrayBuffer.isView(value) ? value.buffer : value);
    if (!languageClasses.test(tag)) throw new TypeError(`A ${tag} cannot cross a portable channel`);
    if (ArrayBuffer.isView(value)) continue;
    const parts = value instanceof Map ? [...value].flat() : value instanceof Set ? value : Object.values(value);
    for (const part of value instanceof Error ? [value.cause] : parts) if (isObject(part)) objects.add(part);
  }
}

export const cloneCodec: Codec = {
  encode(message) {
    const clone: unknown = structuredClone(message);
    refusePlatformObjects(clone);
    return clone;
  },
  decode: (encoded) => encoded,
};

/** The parts of `node:v8` and `node:buffer` that are used. */
interface NodeModules {
  Serializer: new () => {
    writeHeader(): void;
    writeValue(value: unknown): void;
    releaseBuffer(): { toString(encoding: string): string };
  };
  Deserializer: new (bytes: Uint8Array) => { readHeader(): void; readValue(): unknown };
  Buffer: { from(text: unknown, encoding: string): Uint8Array };
}

/** For the file method, which carries JSON only. Node's modules are looked up, so that a bundler meets no import. */
export function textCodec(): Codec {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): NodeModules } };
  if (!process?.getBuiltinModule)
    throw failure('INVALID_ARGUMENT', 'portableChannels: type "node" needs Node 20.19 or later');
  // Not `v8.serialize`, which gives typed arrays a `buffer` that is not theirs.
  const { Serializer, Deserializer } = process.getBuiltinModule('node:v8');
  const { Buffer } = process.getBuiltinModule('node:buffer');
  return {
    encode(message) {
      const serializer = new Serializer();
      serializer.writeHeader();
      serializer.writeValue(cloneCodec.encode(message));
      return serializer.releaseBuffer().toString('base64');
    },
    decode(encoded) {
      if (typeof encoded !== 'string') throw new TypeError('Not a message');
      const deserializer = new Deserializer(Buffer.from(encoded, 'base64'));
      deserializer.readHeader();
      return deserializer.readValue();
    },
  };
}
