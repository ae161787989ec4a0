// Codecs snapshot a message when it is posted, in a form that the `broadcast-channel` package's method can carry.
import { clone } from '../../protocol/values/clone.js';
import { isObject, partsOf, tagOf } from '../../support/values.js';
import { builtIn, type Bytes } from './node/modules.js';

export interface Codec {
  /** Throws if the message cannot be carried. */
  encode(message: unknown): unknown;
  decode(encoded: unknown): unknown;
}

const languageClasses = /^(Object|Array|Map|Set|Date|RegExp|Error|Boolean|Number|String|BigInt|ArrayBuffer)$/;

/** Whichever method is in use, only the language's own data crosses, so an application behaves alike on all of them. */
function refusePlatformObjects(root: unknown): void {
  const objects = new Set([root]);
  // A Set's loop also visits what is added during it.
  for (const value of objects) {
    if (!isObject(value)) continue;
    const tag = tagOf(ArrayBuffer.isView(value) ? value.buffer : value);
    if (!languageClasses.test(tag)) throw new TypeError(`A ${tag} cannot cross a portable channel`);
    if (ArrayBuffer.isView(value)) continue;
    const parts = partsOf(value);
    for (const part of tag === 'Error' ? [value.cause] : parts) if (isObject(part)) objects.add(part);
  }
}

export const cloneCodec: Codec = {
  encode(message) {
    const copy = clone(message);
    refusePlatformObjects(copy);
    return copy;
  },
  decode: (encoded) => encoded,
};

interface Serialization {
  serialize(value: unknown): Bytes;
  deserialize(bytes: Uint8Array): unknown;
}

function runtimeSerialization(): Serialization {
  const v8 = builtIn('v8');
  // Bun has just these two functions, in a format of its own.
  if (builtIn('process').versions.bun) return v8;
  // Node's `serialize` and `deserialize` give typed arrays the wrong `buffer`, so the classes under them are used.
  return {
    serialize(value) {
      const serializer = new v8.Serializer();
      serializer.writeHeader();
      serializer.writeValue(value);
      return serializer.releaseBuffer();
    },
    deserialize(bytes) {
      const deserializer = new v8.Deserializer(bytes);
      deserializer.readHeader();
      return deserializer.readValue();
    },
  };
}

/** The codec for channels between processes, which carry only JSON. */
export function textCodec(): Codec {
  const serialization = runtimeSerialization();
  const { Buffer } = builtIn('buffer');
  return {
    encode: (message) => serialization.serialize(cloneCodec.encode(message)).toString('base64'),
    decode(encoded) {
      if (typeof encoded !== 'string') throw new TypeError('Not a message');
      return serialization.deserialize(Buffer.from(encoded, 'base64'));
    },
  };
}
