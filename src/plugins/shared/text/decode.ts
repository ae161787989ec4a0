// Reads the text form of a message, which format.ts describes. The text is anybody's.
import { expect } from '../../../protocol/parse.js';
import { define, isObject, isString, tagOf } from '../../../support/values.js';
import { fromBase64 } from './base64.js';
import { errorNames, textPrefix, viewNames } from './format.js';

const constants = new Map<string, unknown>([
  ['$undefined', undefined],
  ['$NaN', NaN],
  ['$Infinity', Infinity],
  ['$-Infinity', -Infinity],
  ['$-0', -0],
]);

/** Only for a name that has been found in one of the format's lists. */
function builtInClass<Instance>(name: string): new (content: unknown) => Instance {
  return Reflect.get(globalThis, name) as new (content: unknown) => Instance;
}

function readBigInt(digits: string): bigint {
  return digits[0] === '-' ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
}

/**
 * Turns what `JSON.parse` has made into the message, in place. It assigns only to keys that an object has of its own,
 * so `__proto__` is a key like any other.
 */
class Decoder {
  readonly #attachments: readonly unknown[];
  readonly #objects: unknown[] = [];
  /** Bytes are copied when they are read, so a text must not name the same ones again and again. */
  #attachmentsRead = 0;

  constructor(attachments: readonly unknown[]) {
    this.#attachments = attachments;
  }

  read(json: unknown): unknown {
    if (typeof json === 'string') return json[0] === '$' ? this.#readSpecial(json) : json;
    if (!isObject(json)) return json;
    if (!Array.isArray(json)) return this.#readFields(this.#remember(json));
    const first: unknown = json[0];
    if (isString(first) && first.startsWith('$:')) return this.#readTagged(first.slice(2), json);
    return this.#readItems(this.#remember(json));
  }

  #remember<Value>(object: Value): Value {
    this.#objects.push(object);
    return object;
  }

  #readSpecial(text: string): unknown {
    if (text[1] === '$') return text.slice(1);
    if (text[1] === 'x') return readBigInt(text.slice(2));
    if (text[1] === '@') {
      const attachment = this.#readAttachment(text);
      expect(isString(attachment));
      return attachment;
    }
    if (text[1] === '#') {
      const object = this.#objects[Number(text.slice(2))];
      expect(object !== undefined);
      return object;
    }
    expect(constants.has(text));
    return constants.get(text);
  }

  #readAttachment(text: string): unknown {
    expect(text === `$@${this.#attachmentsRead}`);
    return this.#attachments[this.#attachmentsRead++];
  }

  #readBuffer(json: unknown): ArrayBufferLike {
    expect(isString(json));
    if (json[0] !== '$') return fromBase64(json).buffer;
    // Node delivers bytes as a view of the whole message.
    const bytes = this.#readAttachment(json);
    expect(tagOf(bytes) === 'Uint8Array');
    return new Uint8Array(bytes as Uint8Array).buffer;
  }

  #readFields(object: Record<string, unknown>): object {
    for (const key of Object.keys(object)) {
      const json = object[key];
      const value = this.read(json);
      if (value !== json) object[key] = value;
    }
    return object;
  }

  #readItems(items: unknown[]): unknown[] {
    for (let index = 0; index < items.length; index++) {
      const json = items[index];
      if (typeof json === 'number') continue;
      // oxlint-disable-next-line typescript/no-array-delete -- a hole is what was sent
      if (json === '$hole') delete items[index];
      else items[index] = this.read(json);
    }
    return items;
  }

  /** A container has its number before its contents are read, since they may refer to it. */
  #readTagged(tag: string, parts: unknown[]): unknown {
    switch (tag) {
      case 'Array':
        return this.#readArrayWithFields(parts[1], parts[2]);
      case 'Map': {
        const map = this.#remember(new Map());
        for (let index = 1; index < parts.length; index += 2)
          map.set(this.read(parts[index]), this.read(parts[index + 1]));
        return map;
      }
      case 'Set': {
        const set = this.#remember(new Set());
        for (let index = 1; index < parts.length; index++) set.add(this.read(parts[index]));
        return set;
      }
      case 'Error':
        return this.#readError(parts);
      default: {
        const number = this.#objects.push(undefined) - 1;
        return (this.#objects[number] = this.#readLeaf(tag, parts[1], parts[2]));
      }
    }
  }

  #readLeaf(tag: string, first: unknown, second: unknown): unknown {
    switch (tag) {
      case 'Date':
        return new Date(this.#readPrimitive(first, 'number') as number);
      case 'RegExp':
        return new RegExp(this.#readString(first), this.#readString(second));
      case 'Boolean':
      case 'Number':
      case 'String':
      case 'BigInt':
        return Object(this.#readPrimitive(first, tag.toLowerCase()));
      case 'DOMException':
        return new DOMException(this.#readString(first), this.#readString(second));
      case 'ArrayBuffer':
        return this.#readBuffer(first);
      default: {
        expect(viewNames.includes(tag));
        const hasOwnBytes = isString(first) && !first.startsWith('$#');
        const buffer = hasOwnBytes ? this.#readBuffer(first) : this.read(first);
        // Given a number or an array, the constructor would allocate.
        expect(tagOf(buffer) === 'ArrayBuffer');
        return new (builtInClass(tag))(buffer);
      }
    }
  }

  #readPrimitive(json: unknown, type: string): unknown {
    const value = this.read(json);
    expect(typeof value === type);
    return value;
  }

  #readString(json: unknown): string {
    return this.#readPrimitive(json, 'string') as string;
  }

  #readArrayWithFields(items: unknown, fields: unknown): unknown[] {
    expect(Array.isArray(items) && isObject(fields) && !Array.isArray(fields));
    this.#readItems(this.#remember(items));
    for (const key of Object.keys(fields)) {
      // Either would make the array as long as the text says.
      expect(key !== 'length' && !(`${Number(key) >>> 0}` === key && Number(key) < 2 ** 32 - 1));
      define(items, key, this.read(fields[key]));
    }
    return items;
  }

  #readError(parts: unknown[]): Error {
    const [, name, message, stack, cause] = parts;
    expect(isString(name) && errorNames.includes(name));
    const readText = (json: unknown): string | undefined =>
      json === '$undefined' ? undefined : this.#readString(json);
    const error = this.#remember(new (builtInClass<Error>(name))(readText(message)));
    define(error, 'stack', readText(stack), false);
    if (parts.length > 4) define(error, 'cause', this.read(cause), false);
    return error;
  }
}

/** Whether this is one of the library's texts. Others are the application's own traffic. */
export function isMessageText(data: unknown): data is string {
  return isString(data) && data.startsWith(textPrefix);
}

/** Throws if the text is malformed, or is nested too deeply for the stack. */
export function decodeMessage(text: string, attachments: readonly unknown[] = []): unknown {
  return new Decoder(attachments).read(JSON.parse(text.slice(textPrefix.length)));
}
